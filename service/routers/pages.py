"""What a browser loads. All of it is part of the package; nothing comes from the internet."""

from importlib.resources import files
from pathlib import Path

from fastapi import APIRouter, Request
from starlette.exceptions import HTTPException
from starlette.responses import FileResponse, RedirectResponse

router = APIRouter(include_in_schema=False)

_STATIC = Path(__file__).parent.parent / "static"
_SWAGGER = Path(str(files("fastapi_swagger.resources")))
_MEDIA_TYPES = {
    ".css": "text/css",
    ".csv": "text/csv",
    ".html": "text/html",
    ".js": "text/javascript",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".woff2": "font/woff2",
}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; font-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_PLANNER_POLICY = f"{_POLICY}; img-src 'self'; require-trusted-types-for 'script'; trusted-types 'none'"
"""With no trusted types, the browser itself refuses to read any string as HTML."""
_SWAGGER_POLICY = f"{_POLICY}; img-src 'self' data:"
"""Swagger UI's style sheet holds its icons."""


def _listing(folder: Path) -> dict[str, Path]:
    return {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.suffix in _MEDIA_TYPES}


_STATIC_FILES, _SWAGGER_FILES = _listing(_STATIC), _listing(_SWAGGER)


def _file(path: Path | None, policy: str = _PLANNER_POLICY) -> FileResponse:
    if path is None:
        raise HTTPException(404)
    headers = {"Cache-Control": "no-cache", "Content-Security-Policy": policy}
    return FileResponse(path, media_type=_MEDIA_TYPES[path.suffix], headers=headers)


@router.get("/")
async def planner_page() -> FileResponse:
    return _file(_STATIC_FILES["index.html"])


@router.get("")
async def bare_prefix(request: Request) -> RedirectResponse:
    """The page's addresses are relative, and stay under a path prefix only if its own ends with a slash."""
    return RedirectResponse(f"{request.scope['root_path']}/")


@router.get("/docs")
async def swagger_page() -> FileResponse:
    return _file(_STATIC_FILES["docs.html"], _SWAGGER_POLICY)


@router.get("/swagger/{name}")
async def swagger_file(name: str) -> FileResponse:
    return _file(_SWAGGER_FILES.get(name))


@router.get("/static/{name:path}")
async def static_file(name: str) -> FileResponse:
    return _file(_STATIC_FILES.get(name))
