"""The web console's files. It is only a client of the API."""

from importlib.resources import files

from fastapi import APIRouter, Response

from service.errors import NotFoundError

_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
# A report's own styles and pictures are inline, and its frame inherits this.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src data: "
    "blob:; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cache-Control": "no-cache",
    "X-Content-Type-Options": "nosniff",
}


def router() -> APIRouter:
    routes = APIRouter(include_in_schema=False)
    contents = {each.name: each.read_bytes() for each in files("service").joinpath("web").iterdir()}

    @routes.get("/console/{name}")
    async def get_console_file(name: str) -> Response:
        if name not in contents:
            raise NotFoundError("The console has no such file.")
        return Response(contents[name], headers=_HEADERS, media_type=_MEDIA_TYPES[name.rpartition(".")[2]])

    @routes.get("/")
    async def get_console() -> Response:
        return await get_console_file("index.html")

    return routes
