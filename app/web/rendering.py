"""Templates, addresses, and the headers that every page carries."""

import secrets
from contextvars import ContextVar
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from app.market.entries import KINDS
from app.service.access import Member, Operator, may_write
from app.web import assets, bid_form, log, wording
from app.web.forms import Form, describe

# Plotly makes empty style elements and attributes, and then fills them by script.
_EMPTY = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
# The one style attribute that it writes out: `image-rendering: pixelated` and its aliases, on a heat map.
_PIXELATED = "'sha256-AR/cKIZjWPcPmBUPDA6oti9XBiTbJvz0Cro2J1VzzS8='"
_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self' data:; "
    f"style-src 'self' {_EMPTY}; style-src-attr 'unsafe-hashes' {_EMPTY} {_PIXELATED}; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {"Content-Security-Policy": _POLICY, "Referrer-Policy": "same-origin"}

# An address names a notice and never spells it, so that no link can put words on a page.
_NOTICES = {
    "market": "The market is created. Next, add its members and open an auction.",
    "auction": "The auction is open for bids.",
    "gate": "The gate's time is saved.",
    "closed": "The gate is closed. Nothing clears until you start the final run.",
    "submitted": "The bid is in the book.",
    "amended": "The bid is amended.",
    "withdrawn": "The bid is withdrawn.",
    "uploaded": "The sheet's bids are in the book.",
    "revoked": "The key is revoked, and its sessions have ended.",
    "saved": "The change is saved.",
    "series": "The series is running, and its first auction is open.",
    "skipped": "The auction is skipped.",
    "voided": "The run is void. You can clear the auction again.",
    "deleted": "The run is deleted.",
    "booked": "It is booked.",
    "weighed": "The weight counts, and any difference is booked.",
    "weight-sent": "The weight is sent. It counts once it is confirmed.",
    "invoiced": "The invoices are issued.",
    "uninvoiced": "There was nothing to invoice up to that day.",
    "expired": "Your sign-in had run out, so nothing was saved. Sign in, and send the form again.",
    "signed-out": "You are signed out.",
}

ROOT = ContextVar("root", default="")
"""The path under which this request's console is served, without a slash at its end."""


def url(*parts: str, **query: Any) -> str:
    """An address in the console. Any id is safe as a part, and a query of None is left out.

    >>> url("markets", "50% #1?", node=["a b", "c"], page=None)
    '/markets/50%25%20%231%3F?node=a+b&node=c'
    """
    given = urlencode({name: value for name, value in query.items() if value is not None}, doseq=True)
    return (
        f"{ROOT.get()}/" + "/".join(quote(part, safe="") for part in parts) + (f"?{given}" if given else "")
    )


def here(request: Request, **changes: Any) -> str:
    """This page's address, with some of its query changed."""
    query = {name: request.query_params.getlist(name) for name in request.query_params if name != "done"}
    kept = urlencode({name: v for name, v in (query | changes).items() if v is not None}, doseq=True)
    path = request.scope["path"].removeprefix(request.scope.get("root_path", ""))
    address: str = getattr(request.state, "address", ROOT.get() + quote(path))
    return address + (f"?{kept}" if kept else "")


_templates = Environment(
    loader=PackageLoader("app.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
_templates.globals |= {
    "url": url,
    "asset": lambda name: url("assets", name, v=assets.version(name)),
    "wording": wording,
    "bid_form": bid_form,
    "log": log,
}
_templates.globals["unwanted_styles"] = assets.unwanted_styles
_templates.globals["KINDS"] = {kind: kind.replace("_", " ").capitalize() for kind in KINDS}
_templates.filters |= {
    "number": wording.number,
    "signed": wording.signed,
    "counted": wording.count,
    "sentence": wording.sentence,
    "described": describe,
}


def render_file(template: str, /, **context: Any) -> str:
    """A page that stands alone, with no request and no reader who is signed in."""
    return _templates.get_template(template).render(context)


def render(request: Request, template: str, status: int = 200, /, **context: Any) -> Response:
    caller = getattr(request.state, "caller", None)
    shared = {
        "operator": isinstance(caller, Operator),
        "staff": caller if isinstance(caller, Operator) else None,
        "writer": caller is not None and may_write(caller),
        "filtering": request.method == "GET",
        "nonce": secrets.token_hex(8),
        "me": caller if isinstance(caller, Member) else None,
        "form_token": getattr(request.state, "form_token", ""),
        "notice": _NOTICES.get(request.query_params.get("done", "")),
        "here": lambda **changes: here(request, **changes),
        "paged": "cursor" in request.query_params,
        "form": Form(),
        "market": None,
        "auction": None,
        "run": None,
        "standing": False,
    }
    return HTMLResponse(_templates.get_template(template).render(shared | context), status, _HEADERS)
