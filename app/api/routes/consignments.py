"""The loads of dispatched products, and their weights."""

from typing import Annotated

from fastapi import Depends, Path, Query
from fastapi.responses import StreamingResponse

from app.api import examples
from app.api.dependencies import AnyCaller, BackendDep, MarketId, Put, WriteRequest, keyed_router
from app.api.openapi import json_body
from app.api.problems import refusals
from app.api.routes.exports import file_answer, streamed
from app.api.routes.sheets import file_of, json_or_sheet, sheet_content
from app.files.exports.writers import MEDIA_TYPES, Format
from app.market.consignments import Consignment
from app.market.weights import Weight
from app.service.daily import consignments
from app.service.daily.consignments import ConsignmentFilter, ConsignmentQuery
from app.service.money import weights
from app.service.money.deliveries import DeliveryOptions
from app.service.requests.paging import Page

router = keyed_router("/markets/{market}", "consignments")

ConsignmentId = Annotated[str, Path(description="The consignment's id.", examples=["KDX-47293"])]

_WEIGHTS = json_body(list[weights.LoadWeight], [{"id": "KDX-47293"} | examples.WEIGHT])
_WEIGHTS["requestBody"]["content"] |= sheet_content("id,weight,ticket\nKDX-47293,24.6,W-1042\n")


class _ConsignmentFile(ConsignmentFilter):
    format: Format = "csv"


@router.get("/consignments")
def list_consignments(
    caller: AnyCaller, backend: BackendDep, market: MarketId, query: Annotated[ConsignmentQuery, Query()]
) -> Page[Consignment]:
    """The loads that leave on some days. A member gets those that it sends, carries or receives."""
    return backend.read(consignments.page, caller, market, query)


@router.get(
    "/consignments/export",
    response_class=StreamingResponse,
    responses=file_answer(MEDIA_TYPES.values(), ",".join(consignments.SHEET) + "\r\n"),
)
def export_consignments(
    caller: AnyCaller, backend: BackendDep, market: MarketId, query: Annotated[_ConsignmentFile, Query()]
) -> StreamingResponse:
    """The same as a table. With `weight` and `ticket` filled in, it is a sheet of weights."""
    return streamed(consignments.export(backend, caller, market, query, query.format))


@router.get("/consignments/{consignment}")
def get_consignment(
    caller: AnyCaller, backend: BackendDep, market: MarketId, consignment: ConsignmentId
) -> Consignment:
    """One load, for its parties and the operator."""
    return backend.read(consignments.get, caller, market, consignment)


@router.put(
    "/consignments/{consignment}/weight",
    responses=refusals(409, 413),
    openapi_extra=json_body(Weight, examples.WEIGHT),
)
def set_weight(caller: AnyCaller, put: Put, market: MarketId, consignment: ConsignmentId) -> Consignment:
    """Weigh a firm load. The operator's weight counts at once, and a haulier's if a receiver repeats it."""
    return put.commit(Consignment, weights.weigh, caller, market, consignment, put.json())


@router.post("/weights", responses=refusals(409, 413), openapi_extra=_WEIGHTS)
def record_weights(
    caller: AnyCaller,
    post: Annotated[WriteRequest, Depends(file_of)],
    market: MarketId,
    query: Annotated[DeliveryOptions, Query()],
) -> weights.WeightReceipt:
    """The same for many loads, as JSON or a sheet: all or none."""
    return weights.weigh_all(post.backend, caller, market, json_or_sheet(post), query, post.attempt())
