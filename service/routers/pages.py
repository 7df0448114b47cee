"""What a browser loads. All of it is part of the package; nothing comes from the internet."""

from importlib.resources import files
from pathlib import Path

from fastapi import APIRouter
from starlette.exceptions import HTTPException
from starlette.responses import FileResponse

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
}


def _listing(folder: Path) -> dict[str, Path]:
    return {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.suffix in _MEDIA_TYPES}


_STATIC_FILES, _SWAGGER_FILES = _listing(_STATIC), _listing(_SWAGGER)


def _file(path: Path | None) -> FileResponse:
    if path is None:
        raise HTTPException(404)
    return FileResponse(path, media_type=_MEDIA_TYPES[path.suffix], headers={"Cache-Control": "no-cache"})


@router.get("/docs")
async def swagger_page() -> FileResponse:
    return _file(_STATIC_FILES["docs.html"])


@router.get("/swagger/{name}")
async def swagger_file(name: str) -> FileResponse:
    return _file(_SWAGGER_FILES.get(name))


@router.get("/static/{name:path}")
async def static_file(name: str) -> FileResponse:
    return _file(_STATIC_FILES.get(name))
