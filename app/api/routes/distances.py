"""Distances between nodes, for rate cards."""

from typing import Annotated

from fastapi import Depends, Query

from app.api import examples
from app.api.dependencies import (
    AnyCaller,
    BackendDep,
    MarketId,
    OperatorOnly,
    Put,
    WriteRequest,
    keyed_router,
)
from app.api.openapi import json_body
from app.api.problems import refusals
from app.api.routes.sheets import file_of, json_or_sheet, sheet_content
from app.files.options import SheetOptions
from app.market.geography import Distance
from app.service.requests.paging import Page, Paging
from app.service.setup import distances

router = keyed_router("/markets/{market}/distances", "markets")

_BODY = json_body(list[Distance], [examples.DISTANCE])
_BODY["requestBody"]["content"] |= sheet_content("from_node,to_node,km\nvalley,town,12.5\n")


async def _file(put: Put) -> WriteRequest:
    return await file_of(put)


@router.put("", responses=refusals(413), openapi_extra=_BODY)
def set_distances(
    caller: OperatorOnly,
    put: Annotated[WriteRequest, Depends(_file)],
    market: MarketId,
    query: Annotated[SheetOptions, Query()],
) -> distances.DistanceReceipt:
    """Replace all distances, from JSON or a sheet. Runs keep those that they saw. For the operator."""
    return distances.replace(put.backend, caller, market, json_or_sheet(put), query)


@router.get("")
def list_distances(
    caller: AnyCaller, backend: BackendDep, market: MarketId, query: Annotated[Paging, Query()]
) -> Page[Distance]:
    """The distances that the operator has given. Other pairs take the great circle times the detour."""
    return backend.read(distances.page, caller, market, query)
