"""The service has no authentication, so it answers only this machine, and no web page from elsewhere."""

from ipaddress import ip_address
from urllib.parse import urlsplit

from fastapi import Request

from service.errors import ForbiddenError


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


async def refuse_foreign(request: Request) -> None:
    """A browser reaches loopback for any page that it shows: by a form, or by a name that resolves here."""
    host, origin = request.headers.get("host", ""), request.headers.get("origin")
    try:
        local = is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        local = False
    if not local:
        raise ForbiddenError("Address the service as localhost or 127.0.0.1: it answers to no other Host.")
    if origin is not None and origin.partition("://")[2] != host:
        raise ForbiddenError("The service takes no requests from a web page of another Origin.")
