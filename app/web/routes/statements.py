"""One member's side of a run: how its bids did and why, and its statement."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from fastapi import Response

from app.market.bids import Bid
from app.market.cards import RateCard, card_of, route_of
from app.market.limits import Limit
from app.market.outcome import passes
from app.service.book import bids, in_force
from app.service.errors import NoResultError
from app.service.outcomes import explanations, results
from app.service.requests.paging import MAX_LIMIT
from app.service.setup import stakeholders
from app.web import charts, explained
from app.web.charts import Line
from app.web.routing import SignedIn, Visit, page_router
from app.web.scopes import PAGE_SIZE, Numbered, RunScope, in_run

router = page_router("/runs/{run_id}/members/{member_id}")

_STATEMENT_LINES = 1000
_EXPLAINED_PERIODS = 400


def _members_result(visit: Visit, run_id: str, member_id: str) -> tuple[RunScope, stakeholders.Membership]:
    scope = in_run(visit, run_id)
    member = scope.member(member_id)
    return scope.with_result(), member


@router.get("")
def outcome_page(visit: SignedIn, run_id: str, member_id: str) -> Response:
    scope, member = _members_result(visit, run_id, member_id)
    statement = visit.read(results.statement, run_id, member_id)
    query = visit.query(bids.BidQuery, stakeholder=member_id, limit=PAGE_SIZE)
    book = visit.read(in_force.page_of_run, run_id, query)
    return scope.page(
        "outcome.html",
        member=member,
        statement=statement,
        query=query,
        book=book,
        cleared={line.bid: line for line in statement.lines},
        lanes=[(card_of(line.bid), line) for line in statement.lines if line.kind == "transport"],
    )


@router.get("/statement")
def statement_page(visit: SignedIn, run_id: str, member_id: str) -> Response:
    scope, member = _members_result(visit, run_id, member_id)
    page = visit.query(Numbered).page
    statement, first = visit.read(results.statement, run_id, member_id), (page - 1) * _STATEMENT_LINES
    lines = statement.lines[first : first + _STATEMENT_LINES]
    return scope.page(
        "statement.html", member=member, statement=statement, lines=lines, first=first, page=page
    )


@router.get("/bids/{bid_id}")
def explanation_page(visit: SignedIn, run_id: str, member_id: str, bid_id: str) -> Response:
    scope, member = _members_result(visit, run_id, member_id)
    try:
        bid = visit.read(
            explanations.bid_as_cleared, run_id, member_id, bid_id, visit.query(explanations.LaneQuery)
        )
    except NoResultError:
        # The run has its result, so it is the scenario that left this bid out.
        return scope.page("dropped.html", member=member, bid_id=bid_id)
    if isinstance(bid, RateCard):
        lanes = visit.query(results.AllocationQuery, stakeholder=member_id, card=bid.id, limit=PAGE_SIZE)
        return scope.page(
            "card.html", member=member, bid=bid, found=visit.read(results.allocations, run_id, lanes)
        )
    if isinstance(bid, Limit):
        query = visit.query(explanations.ExplanationQuery, stakeholder=member_id, limit=_EXPLAINED_PERIODS)
        spans = visit.read(explanations.page, run_id, bid_id, query)
        passed = sum(passes(span.quantity, span.capacity) for span in spans.items)
        return scope.page("limit.html", member=member, bid=bid, found=spans, passed=passed)
    steps = len(bid.offers())
    limit = min(_EXPLAINED_PERIODS, MAX_LIMIT // steps) * steps
    query = visit.query(explanations.ExplanationQuery, stakeholder=member_id, limit=limit)
    found = visit.read(explanations.page, run_id, bid_id, query)
    rows = explained.by_period(bid, found.items)
    return scope.page(
        "explanation.html",
        member=member,
        bid=bid,
        lane=route_of(bid),
        stepped=steps > 1,
        found=found,
        rows=rows,
        outcomes=Counter(row.outcome for row in rows),
        closest=explained.closest(rows) if rows else None,
        drawn=_charts(scope, bid, rows) if rows else None,
    )


def _charts(scope: RunScope, bid: Bid, rows: Sequence[explained.ExplainedPeriod]) -> dict[str, charts.Chart]:
    asked = [[step.bid_price for step in row.steps] for row in rows]
    cleared = [row.step.cleared_price if row.step.traded else np.nan for row in rows]
    prices = [Line("Cleared price", np.array(cleared))]
    if len(bid.offers()) == 1:
        prices.append(Line("Bid price", np.array([own[0] for own in asked]), "dash"))
    else:
        prices.append(Line("Highest step", np.array([max(own) for own in asked]), "dash"))
        prices.append(Line("Lowest step", np.array([min(own) for own in asked]), "dot"))
    if any(row.excess for row in rows):
        exits = [row.excess.bid_price if row.excess else np.nan for row in rows]
        prices.append(Line("Exit price", np.array(exits), "dot"))
    quantities = [Line("Cleared", np.array([row.position for row in rows]))]
    numbers, words = [row.step.period for row in rows], scope.words
    return {
        "price": charts.over_time(scope, "lines", prices, words.price_unit(bid.product), numbers),
        "quantity": charts.over_time(scope, "stack", quantities, words.unit(bid.product), numbers),
    }
