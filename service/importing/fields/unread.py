"""What a field's file holds under a name that is not known, and whose loss would lengthen its lives."""

import re

from service.importing.units import plain

_STRAIN = re.compile(
    r"(?<!con)(?<!re)strain|dehnung|应变|ε|(?<![a-z])(?:eps|ep(?:to|tt|pl|cr)|[pc]eeq|[pc]emag)"
    r"|(?<![a-z])(?:[lnpci]e|e(?=[123xyz]))(?:[123]{2}|[xyz]{1,2})?(?![a-z\d])"
)
_HOOKES_LAW_WILL_DO = re.compile(r"(?<!in)elast(?!.*plast)|弹性|therm|热|energ|(?<![a-z])rate")
_OUT_OF_PLANE = re.compile(
    r"(?<![xyz])(?:[xy]z|z[xy])(?![a-z])"
    r"|(?<![a-z])(?:[sστ]|sig\w*|tau|shear|stress|strain|[a-z]?e)[ _]?(?:[12]3|3[12])(?!\d)"
)

STRAIN_IS_UNREAD = "This seems to be strain, and none was read, so Hooke's law would stand in for it."
STRAIN_MAY_BE_THERMAL = (
    "The file has thermal strain, THE, which Abaqus's E and LE include. "
    "Unless it has been subtracted from them, or is steady, lives will be wrong."
)


def may_be_strain(name: str) -> bool:
    """Total or inelastic strain, as in `Total strain XX`, `NE11`, `EPPLX` and `PEEQ`."""
    text = plain(name[:200])
    return bool(_STRAIN.search(text)) and not _HOOKES_LAW_WILL_DO.search(text)


def may_be_out_of_plane(name: str) -> bool:
    """A yz or an xz component, as in `Shear YZ` and `S13_avg`."""
    return bool(_OUT_OF_PLANE.search(plain(name[:200])))


def is_abaqus_thermal_strain(name: str) -> bool:
    return bool(re.match(r"(?:the[-.: _]+)?the(?:[123]{2}|$)", plain(name[:200])))
