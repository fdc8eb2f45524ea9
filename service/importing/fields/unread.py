"""What a field's file holds under a name that is not known, and whose loss would lengthen its lives."""

import re

from service.importing.units import plain

_STRAIN = re.compile(
    r"(?<!con)(?<!re)strain|dehnung(?!skoeff)|应变|ε|(?<![a-z])(?:eps|ep(?:to|tt|pl|cr)|[pc]emag|e_?(?:tot|pl))"
    r"|(?<![a-z])(?:(?:[pc]e|(?:nl)?ep)eq|eqps|epe)(?![a-z])|^[lnpcim]e(?![^\W_])"
    r"|(?<![^\W_])(?:[lnpcim]?e|ep)_?(?:[123]{2}|[xyz]{2})(?!\d)"
)
_HOOKES_LAW_WILL_DO = re.compile(
    r"energ|(?<![a-z])rate"
    r"|^(?!.*(?:total|mechan|plast|inelast|non.?therm)).*(?:elast|弹性|therm|热|wärme|temperatur|(?:_|eps)(?:el|th)(?![a-z]))"
)
_ONE_NUMBER = re.compile(
    r"^(?!.*(?:pl|creep|cr|inelast|塑|蠕))"
    r".*(?:eqv|equiv|mises|_(?:vm|eq)(?![a-z])|princ|volum|intens|gauge|epto(?:[123]|int)$|vergleich|等效|主)"
)
_OUT_OF_PLANE = re.compile(
    r"(?<![xyz])(?:[xy]z|z[xy])(?![xyz])"
    r"|(?<![a-z])(?:[sστ]|sig\w*|tau|t?shr|shear|stress|strain|[a-z]?e)[ _]?(?:[12]3|3[12])(?!\d)"
)

STRAIN_IS_UNREAD = "This seems to be strain, and none was read, so Hooke's law would stand in for it."
STRAIN_IS_NO_TENSOR = (
    "An equivalent or a principal strain cannot be used, so Hooke's law gives the strain. "
    "If the model yields, give the six components of total strain."
)
STRAIN_MAY_BE_THERMAL = (
    "The file has thermal strain, THE, which Abaqus's E and LE include. "
    "Unless it has been subtracted from them, or is steady, lives will be wrong."
)


def _is_strain(text: str) -> bool:
    return bool(_STRAIN.search(text)) and not _HOOKES_LAW_WILL_DO.search(text)


def may_be_strain(name: str) -> bool:
    """A component of total strain, or any inelastic strain, as in `NE11`, `EPPLX` and `PEEQ`."""
    return _is_strain(text := plain(name[:200])) and not _ONE_NUMBER.search(text)


def is_measure_of_strain(name: str) -> bool:
    """Such as `EPTOEQV`, which an elastic model has too."""
    return _is_strain(text := plain(name[:200])) and bool(_ONE_NUMBER.search(text))


def may_be_out_of_plane(name: str) -> bool:
    """A yz or an xz component, as in `Shear YZ` and `S13_avg`."""
    return bool(_OUT_OF_PLANE.search(plain(name[:200])))


def is_abaqus_thermal_strain(name: str) -> bool:
    return bool(re.match(r"(?:the[-.: _]+)?the(?:[123]{2}|$)", plain(name[:200])))
