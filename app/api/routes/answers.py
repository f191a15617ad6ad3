"""Questions about a run: why a bid got what it got, how a product fared, and what a scenario changed."""

from typing import Annotated

from fastapi import Query

from app.api.dependencies import AnyCaller, BackendDep, BidId, OperatorOnly, ProductId, RunId, keyed_router
from app.api.problems import refusals
from app.market.fields import Id
from app.market.outcome import Explanation, ProductReport
from app.service.outcomes import comparison, explanations, results
from app.service.outcomes.comparison import Comparison, PriceDifference, PriceDifferenceQuery
from app.service.outcomes.explanations import ExplanationQuery
from app.service.requests.paging import Page, Paging

router = keyed_router("/runs/{run}", "answers")


@router.get("/bids/{bid}/explanation", responses=refusals(409))
def explain_bid(
    caller: AnyCaller,
    backend: BackendDep,
    run: RunId,
    bid: BidId,
    query: Annotated[ExplanationQuery, Query()],
) -> Page[Explanation]:
    """Why a bid was full, marginal or rejected in each period, and what more capacity would be worth."""
    return backend.read(explanations.page, caller, run, bid, query)


@router.get("/products", responses=refusals(409))
def list_product_reports(
    caller: OperatorOnly, backend: BackendDep, run: RunId, query: Annotated[Paging, Query()]
) -> Page[ProductReport]:
    """Each product's price spreads, and what was made, moved and stored by period. For the operator."""
    return backend.read(results.product_reports, caller, run, query)


@router.get("/products/{product}", responses=refusals(409))
def get_product_report(
    caller: OperatorOnly, backend: BackendDep, run: RunId, product: ProductId
) -> ProductReport:
    """One product's report. For the operator."""
    return backend.read(results.product_report, caller, run, product)


@router.get("/comparison", responses=refusals(409))
def compare_runs(
    caller: OperatorOnly,
    backend: BackendDep,
    run: RunId,
    base: Annotated[Id | None, Query(description=comparison.BASE)] = None,
) -> Comparison:
    """How surplus, revenue streams, price levels and profits differ from another run's. For the operator."""
    return backend.read(comparison.compare, caller, run, base)


@router.get("/comparison/prices", responses=refusals(409))
def compare_prices(
    caller: OperatorOnly, backend: BackendDep, run: RunId, query: Annotated[PriceDifferenceQuery, Query()]
) -> Page[PriceDifference]:
    """How each price differs from another run's. For the operator."""
    return backend.read(comparison.price_differences, caller, run, query)
