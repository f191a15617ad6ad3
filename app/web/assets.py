"""The stylesheet and scripts. Each address holds a digest, so a browser fetches a version only once."""

import gzip
import hashlib
import re
from functools import cache, cached_property
from importlib.metadata import distribution
from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response
from markupsafe import Markup

router = APIRouter(include_in_schema=False)

_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


class _Asset:
    def __init__(self, path: Path) -> None:
        self.media_type = _MEDIA_TYPES[path.suffix]
        self.content = path.read_bytes()
        self.version = hashlib.sha256(self.content).hexdigest()[:12]

    @cached_property
    def compressed(self) -> bytes:
        return gzip.compress(self.content, compresslevel=6)


@cache
def _assets() -> dict[str, _Asset]:
    # Found without importing plotly: only its script is used.
    plotly = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))
    own = (path for path in (Path(__file__).parent / "static").iterdir() if path.suffix in _MEDIA_TYPES)
    return {path.name: _Asset(path) for path in (plotly, *own)}


@cache
def unwanted_styles() -> list[str]:
    """Ids of the map styles that plotly writes into a page unless an element has that id already.

    No chart here needs them, and the Content-Security-Policy would refuse them with an error.
    """
    found = re.findall(rb'getElementById\("([0-9a-f]{64})"\)', _assets()["plotly.min.js"].content)
    return [name.decode() for name in found]


def inline(name: str) -> Markup:
    """For a script or style element. Inside one, only these two can end it early."""
    text = _assets()[name].content.decode()
    return Markup(text.replace("</script", r"<\/script").replace("<!--", r"<\x21--"))


def version(name: str) -> str:
    return _assets()[name].version


@router.get("/assets/{name}")
def asset(request: Request, name: str) -> Response:
    if (found := _assets().get(name)) is None:
        raise HTTPException(404)
    lasting = request.query_params.get("v") == found.version
    headers = {
        "Cache-Control": "max-age=31536000, immutable" if lasting else "no-cache",
        "Vary": "Accept-Encoding",
    }
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(found.compressed, 200, headers | {"Content-Encoding": "gzip"}, found.media_type)
    return Response(found.content, 200, headers, found.media_type)
