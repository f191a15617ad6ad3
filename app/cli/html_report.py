"""A result as one HTML file with the console's charts in it. It fetches nothing."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from app.clearing.arrays import Floats
from app.market.bids import TransportBid
from app.market.outcome import ProductReport
from app.offline.outcome import Outcome
from app.service.outcomes.pictures import Flow
from app.web import assets, charts
from app.web.charts import Chart, Line
from app.web.rendering import render_file
from app.web.wording import Words

_MOST_PRODUCTS, _MOST_FLOWS, _MOST_ROWS, _MOST_BOTTLENECKS = 12, 400, 500, 15


def html_report(outcome: Outcome) -> str:
    market, auction = outcome.market, outcome.case.auction
    frame = charts.Frame(market, auction, Words(market, auction))
    reports, flows = [each for each in outcome.products() if each.periods], _flows(outcome)
    return render_file(
        "report.html",
        **vars(frame),
        outcome=outcome,
        scenario=outcome.figures.inputs.scenario,
        following=outcome.figures.inputs.positions is not None,
        reports=reports,
        drawn={
            each.product: list(_charts(frame, each, flows[each.product])) for each in reports[:_MOST_PRODUCTS]
        },
        members=sorted(outcome.profits, key=lambda name: (-outcome.profits[name], name))[:_MOST_ROWS],
        bottlenecks=list(islice(outcome.bottlenecks(), _MOST_BOTTLENECKS)),
        inline=assets.inline,
    )


def _flows(outcome: Outcome) -> dict[str, list[Flow]]:
    """By product: what the run sends from one node to another over the whole horizon, the most first."""
    bids, sent = outcome.figures.inputs.cleared, defaultdict[tuple[str, str, str], float](float)
    numbers = bids.numbers()
    for row in outcome.figures.placed:
        if isinstance(lane := bids[numbers[row.stakeholder, row.bid]], TransportBid):
            sent[lane.product, lane.from_node, lane.to_node] += row.quantity
    flows = defaultdict(list)
    for (product, start, end), quantity in sorted(sent.items(), key=lambda each: -each[1]):
        if start != end and quantity > 0:
            flows[product].append(Flow(start, end, quantity))
    return flows


def _charts(frame: charts.Frame, report: ProductReport, flows: list[Flow]) -> Iterator[tuple[str, Chart]]:
    unit, periods = frame.words.unit(report.product), frame.auction.periods

    def by_period(figure: str) -> Floats:
        values = np.zeros(periods)
        values[[row.period for row in report.periods]] = [getattr(row, figure) for row in report.periods]
        return values

    if periods > 1:
        prices = charts.price_range(report, periods)
        yield "Price", charts.over_time(frame, "lines", prices, frame.words.price_unit(report.product))
        lines = (Line(name.capitalize(), by_period(name)) for name in ("made", "moved", "stored"))
        yield (
            "Quantities",
            charts.over_time(frame, "lines", [each for each in lines if each.values.any()], unit),
        )
    if flows:
        yield "Flows over the whole horizon", charts.network(frame.market, flows[:_MOST_FLOWS], unit)
