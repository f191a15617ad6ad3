"""A result with no service, just cleared or read from an export, and what can be asked of it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from statistics import fmean
from typing import Self

from app.clearing.checking.published import Figures, Inputs
from app.clearing.explaining.explain import explain, explain_absence
from app.clearing.explaining.lanes import why_no_lane
from app.clearing.model.expansion import Lanes, cleared
from app.clearing.publishing.products import product_reports
from app.clearing.publishing.report import price_table
from app.clearing.studies.bottlenecks import bottlenecks
from app.files.exports.run import Export
from app.files.exports.writers import Item
from app.market.bids import Bid
from app.market.cards import RateCard, lane_id
from app.market.case import Case
from app.market.comparison import Side
from app.market.entries import samples_in
from app.market.faults import Fault, InvalidInputError
from app.market.limits import Limit
from app.market.market import Market
from app.market.outcome import Certificate, Explanation, ProductReport, Summary


def inputs_of(export: Export) -> Inputs:
    case, outcome = export.case, export.outcome
    bids = cleared(case, outcome.exclude, outcome.scenario)
    return Inputs(bids, case.auction.periods, outcome.scenario, outcome.start, outcome.offsets, case.calendar)


@dataclass(frozen=True)
class Outcome:
    case: Case
    figures: Figures
    summary: Summary
    certificate: Certificate
    profits: Mapping[str, Decimal]
    amounts: Mapping[str, Decimal]

    @classmethod
    def of(cls, export: Export) -> Self:
        found = export.outcome
        return cls(
            export.case,
            Figures(inputs_of(export), found.prices, found.allocations, found.limits),
            found.summary,
            found.certificate,
            {each.stakeholder: each.profit for each in found.settlements},
            {each.stakeholder: each.amount for each in found.settlements},
        )

    @property
    def market(self) -> Market:
        """With what the scenario adds."""
        scenario = self.figures.inputs.scenario
        return scenario.add.to_market(self.case.market) if scenario and scenario.add else self.case.market

    def side(self, name: str) -> Side:
        traded = defaultdict(list)
        for point in self.figures.prices:
            if point.traded and point.price is not None:
                traded[point.product].append(point.price)
        levels = {
            key: {"lowest": min(own), "mean": fmean(own), "highest": max(own)} for key, own in traded.items()
        }
        return Side(name, self.summary, levels, self.profits)

    def products(self) -> list[ProductReport]:
        book, trades = self.figures.inputs.book, self.figures.trades
        reports = product_reports(book.public, trades, price_table(book, trades, self.figures.price))
        for row in (row for report in reports for row in report.periods):
            row.start = self.case.auction.period_start(row.period, self.case.market.zone)
        return reports

    def bottlenecks(self) -> Iterator[Item]:
        return (each.model_dump() for each in bottlenecks(self.figures))

    def why(self, bid_id: str, stakeholder: str | None, **lane: str | None) -> Iterator[Item]:
        """For any bid of the book, or with a `lane`'s ends and product, for any trip of a card."""
        found = [key for key in self._named(bid_id, **lane) if stakeholder in (None, key[0])]
        if len(found) > 1:
            raise _refusal(f"{len(found)} bids have that name: choose a stakeholder or a product")
        return self.explain(*found[0]) if found else self._explain_absent(bid_id, stakeholder, **lane)

    def _named(
        self,
        bid_id: str,
        from_node: str | None = None,
        to_node: str | None = None,
        product: str | None = None,
    ) -> list[tuple[str, str]]:
        """The stakeholder and id of each bid with this id, or of this card's lanes between two nodes."""
        products = [product] if product else [each.id for each in self.market.products]
        ids = (
            {lane_id(bid_id, each, from_node, to_node) for each in products}
            if from_node and to_node
            else {bid_id}
        )
        return [key for key in self.figures.inputs.cleared.keys() if key[1] in ids]  # noqa: SIM118

    def explain(self, stakeholder: str, bid_id: str) -> Iterator[Item]:
        """Why one bid got what it got, as the API tells the operator. Nothing, if it was not in the run."""
        figures, inputs, name = self.figures, self.figures.inputs, (stakeholder, bid_id)
        if (number := inputs.cleared.numbers().get(name)) is None:
            return
        bid, prices = inputs.cleared[number], {(p.node, p.product, p.period): p for p in figures.prices}
        carriers = (each for each in samples_in(inputs.cleared) if each.kind in ("transport", "storage"))
        carried = {(term.node, term.product) for each in carriers for term in each.terms()}
        for answer in explain(
            bid,
            inputs.periods,
            {point: row.price or 0 for point, row in prices.items()},
            {row.period: row.quantity for row in figures.allocations if (row.stakeholder, row.bid) == name},
            traded_prices={point: row.price or 0 for point, row in prices.items() if row.traded},
            nodes=self.market.nodes,
            isolated={(term.node, term.product) for each in bid.samples() for term in each.terms()} - carried,
            positions=inputs.positions,
            whole_loads=self.summary.has_whole_loads,
            limits=figures.limits,
        ):
            yield self._with_start(answer)

    def _explain_absent(
        self,
        bid_id: str,
        stakeholder: str | None,
        from_node: str | None = None,
        to_node: str | None = None,
        product: str | None = None,
    ) -> Iterator[Item]:
        """A lane that its card lacks, or a bid that took no part."""
        inputs = self.figures.inputs
        book = (
            inputs.scenario.add.to_book(self.case.bids)
            if inputs.scenario and inputs.scenario.add
            else self.case.bids
        )
        found = [each for each in book if each.id == bid_id and stakeholder in (None, each.stakeholder)]
        if len(found) > 1:
            raise _refusal(f"{len(found)} stakeholders have a bid {bid_id!r}: name one")
        if not found or isinstance(entry := found[0], Limit):
            raise _refusal(f"the run has no bid {bid_id!r}")
        cause = (
            "The bid was excluded from this run"
            + ", or dropped by its scenario" * bool(inputs.scenario)
            + "."
        )
        if isinstance(entry, RateCard):
            if not (from_node and to_node):
                raise _refusal("a rate card has many lanes: give --from and --to")
            geography = self.market.geography
            route = entry.route(from_node, to_node, product, geography.locations)
            lane = Lanes(entry, geography, inputs.periods).between(
                route.from_node, route.to_node, route.product
            )
            bid: Bid = lane or entry.lane(route)
            cause = cause if lane else why_no_lane(entry, route, geography)
        else:
            bid = entry
        return map(self._with_start, explain_absence(bid, inputs.periods, cause, inputs.positions))

    def _with_start(self, answer: Explanation) -> Item:
        return answer.model_dump() | {
            "start": self.case.auction.period_start(answer.period, self.market.zone)
        }


def _refusal(cause: str) -> InvalidInputError:
    return InvalidInputError([Fault(cause)])
