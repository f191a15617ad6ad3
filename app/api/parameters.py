"""Query parameters that FastAPI would pass over, though their sender meant something by them."""

from collections import Counter

from fastapi import Request
from fastapi.dependencies.utils import get_flat_params
from fastapi.params import Query

from app.market.faults import Fault, InvalidInputError, printable


def check_query(request: Request) -> None:
    """No parameter comes twice, and a change takes no unknown one: `?dry_run=true` must never store."""
    if not request.scope["query_string"]:
        return
    given = Counter(name for name, _ in request.query_params.multi_items())
    causes = {name: "this parameter takes one value" for name, count in given.items() if count > 1}
    if request.method != "GET":
        fields = get_flat_params(request.scope["route"].dependant)
        known = {field.alias for field in fields if _in_query(field.field_info)}
        causes |= {name: "this route has no such parameter" for name in given if name not in known}
    if causes:
        raise InvalidInputError(Fault(cause, printable(name)) for name, cause in causes.items())


def _in_query(info: object) -> bool:
    """The fields of a query's model are pydantic's own, and have no place."""
    return isinstance(info, Query) or not hasattr(info, "in_")
