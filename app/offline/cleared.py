"""A case that was cleared with no service, in the shapes that the service would give."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from app.clearing.checking.published import Figures, Inputs
from app.clearing.memory import MEGABYTE, card_bytes, largest_members, megabytes, memory_bytes
from app.clearing.model.expansion import Lanes, cleared
from app.clearing.model.pairs import TooManyPairsError
from app.clearing.publishing.result import Result
from app.files.documents import validated
from app.files.exports.results import TableName, result_table, statement_lines
from app.files.exports.run import has_limits, held, span_offsets, spent, write_export, write_object
from app.files.exports.writers import Format, Item, write_table
from app.files.options import FileTooLargeError
from app.market.cards import RateCard
from app.market.case import Case
from app.market.entries import Entry
from app.market.limits import drifting_spans
from app.market.outcome import Allocation, LimitUse, Method, PointPrice, SearchProgress
from app.market.rules import as_sent
from app.market.runs import RunRequest
from app.market.scenario import Scenario
from app.offline.cases import ExportedCase
from app.offline.outcome import Outcome


def check_case(case: Case) -> None:
    """Refuse a book that a service with these settings would not take, rather than run out of memory."""
    sizes: Counter[str] = Counter()
    for entry in case.within_bounds().bids:
        sizes[str(entry.stakeholder)] += _memory_of(entry, case)
    if sizes.total() <= MEGABYTE:
        return  # No limit is lower, and the settings are slow to load.
    from app.settings import Settings

    if sizes.total() > (most := Settings().max_megabytes_per_auction) * MEGABYTE:
        raise FileTooLargeError(
            f"the book would take about {megabytes(sizes.total())} to clear, and the limit is {most:,} MB. "
            f"The largest parts are {largest_members(sizes)}. "
            "On a larger machine, raise ISOCLEAR_MAX_MEGABYTES_PER_AUCTION."
        )


def _memory_of(entry: Entry, case: Case) -> int:
    if not isinstance(entry, RateCard):
        places = len(case.market.nodes) * len(case.market.products)
        return memory_bytes(entry, case.auction.periods, places=places)
    try:
        return card_bytes(
            entry, len(Lanes(entry, case.market.geography, case.auction.periods)), case.auction.periods
        )
    except TooManyPairsError as error:
        raise FileTooLargeError(str(error)) from None


def inputs_for(case: Case, scenario: Scenario | None) -> Inputs:
    """For an export, the scenario follows its own."""
    positions, offsets = None, None
    if isinstance(case, ExportedCase):
        scenario = scenario.after(case.scenario) if scenario else case.scenario
        positions, offsets = case.positions, case.span_offsets
    try:
        return Inputs(
            cleared(case, (), scenario), case.auction.periods, scenario, positions, offsets, case.calendar
        )
    except TooManyPairsError as error:
        raise FileTooLargeError(str(error)) from None


def clear_case(
    case: Case,
    scenario: Scenario | None,
    method: Method,
    time_limit: float | None,
    on_stage: Callable[[str], None] | None,
    effort: float = 1,
) -> "Cleared":
    """For a case that has passed `check_case`."""
    from app.clearing.engine import clear

    show = on_stage or (lambda _: None)
    inputs = inputs_for(case, scenario)
    result = clear(
        inputs.bids,
        case.auction.periods,
        digits=case.market.digits,
        method=method,
        scenario=inputs.scenario,
        positions=inputs.positions,
        span_offsets=inputs.span_offsets,
        calendar=case.calendar,
        time_limit=time_limit,
        on_stage=show,
        sift_first=True,
        effort=validated(RunRequest, {"effort": effort}).effort,
        on_search=lambda best, bound: show(f"solving: {SearchProgress(surplus=best, bound=bound)}"),
    )
    result.warnings.extend(drifting_spans(case.bids, case.calendar))
    cards = (each for each in case.bids if isinstance(each, RateCard))
    lanes = (Lanes(card, case.market.geography, case.auction.periods) for card in cards)
    result.warnings.extend(warning for each in lanes if (warning := each.warning))
    return Cleared(case, inputs.scenario, result, method, inputs)


@dataclass(frozen=True)
class Cleared:
    case: Case
    scenario: Scenario | None
    result: Result
    method: Method = "auto"
    """As it was asked for. A replay uses it too, so that `auto` can fall back in each of its auctions."""
    given: Inputs | None = None

    @cached_property
    def inputs(self) -> Inputs:
        return self.given or inputs_for(self.case, self.scenario)

    @cached_property
    def outcome(self) -> Outcome:
        result, totals = self.result, self.result.accounts.totals
        figures = Figures(
            self.inputs,
            [PointPrice.model_construct(**row) for row in result.prices.items()],
            [Allocation.model_construct(**row) for row in self.allocations()],
            [LimitUse(**row) for row in self.limits()],
        )
        profits, amounts = (
            {each.stakeholder: getattr(each, name) for each in totals} for name in ("profit", "amount")
        )
        return Outcome(self.case, figures, result.summary, result.certificate, profits, amounts)

    def prices(self) -> Iterator[Item]:
        return self._with_starts(self.result.prices.items())

    def allocations(self) -> Iterator[Item]:
        return self._with_starts(self.result.allocations.items(self.inputs.bids))

    def limits(self) -> Iterator[Item]:
        return self._with_starts(self.result.limits.items(self.inputs.bids))

    def _if_limited(self) -> dict[Any, Iterator[Item]]:
        """One more table, if the book has limits or ramps."""
        return {"limits": self.limits()} if has_limits(self.result.certificate) else {}

    def _with_starts(self, items: Iterator[Item]) -> Iterator[Item]:
        start = cache(lambda period: self.case.auction.period_start(period, self.case.market.zone))
        return ({**item, "start": start(item["period"])} for item in items)

    def settlements(self) -> Iterator[Item]:
        return (total.model_dump() for total in self.result.accounts.totals)

    def items(self, name: str) -> Iterator[Item]:
        """One of the lists that the API has for a run."""
        lists = {
            each.__name__: each for each in (self.prices, self.allocations, self.limits, self.settlements)
        }
        if name == "bids":
            return map(as_sent, self.case.bids)
        return self.outcome.bottlenecks() if name == "bottlenecks" else lists[name]()

    def explain(self, stakeholder: str, bid_id: str, /, **lane: str | None) -> Iterator[Item]:
        outcome = self.outcome
        return outcome.why(bid_id, stakeholder, **lane) if lane else outcome.explain(stakeholder, bid_id)

    def replayed(
        self, window: int, step: int, time_limit: float | None, show: Callable[[str], None]
    ) -> dict[str, Any]:
        """The same case as a rolling market, beside this result."""
        from app.clearing.replay import horizons, replay, unfit

        periods, digits = self.case.auction.periods, self.case.market.digits
        auctions: list[dict[str, Any]] = []
        bids, calendar = self.inputs.cleared, self.case.calendar
        warnings = dict.fromkeys([*self.result.warnings, *unfit(bids, periods, window, step)])
        for horizon, result in replay(
            bids,
            periods,
            window,
            step,
            calendar=calendar,
            digits=digits,
            method=self.method,
            time_limit=time_limit,
        ):
            warnings |= dict.fromkeys(ramp.warning(horizon.start) for ramp in result.passed_ramps)
            auctions.append(
                {
                    "first_period": horizon.start,
                    "periods": len(horizon),
                    "surplus": result.summary.surplus,
                    "undone": int((result.allocations.quantity < 0).sum()),
                }
            )
            show(f"cleared auction {len(auctions)} of {len(horizons(periods, window, step))}")
        return {
            "surplus": sum(auction["surplus"] for auction in auctions),
            "perfect_foresight": self.result.summary.surplus,
            "auctions": auctions,
            "warnings": list(warnings),
        }

    @property
    def _has_cards(self) -> bool:
        added = self.scenario.add.entries() if self.scenario and self.scenario.add else ()
        return any(isinstance(each, RateCard) for each in (*self.case.bids, *added))

    def answer(self) -> Iterator[bytes]:
        """One JSON object, whose lists hold the API's items."""
        head: dict[str, object] = {"summary": self.result.summary, "certificate": self.result.certificate}
        if self.result.warnings:
            head["warnings"] = self.result.warnings
        if self.result.changed:
            head["changed"] = self.result.changed
        lists = {
            "prices": self.prices(),
            "allocations": self.allocations(),
            "settlements": self.settlements(),
            **self._if_limited(),
        }
        return write_object(head, lists)

    def export(self) -> Iterator[bytes]:
        result, case = self.result, self.case.document()
        head = {"run": {"method": result.method}, "market": case["market"], "auction": case["auction"]}
        head |= {"scenario": self.scenario, "summary": result.summary, "certificate": result.certificate}
        lists = {
            "bids": case["bids"],
            "prices": self.prices(),
            "allocations": self.allocations(),
            **self._if_limited(),
        }
        if (start := self.inputs.positions) is not None:
            lists |= {"held": held(start)} | ({"spent": spent(start)} if start.spent else {})
        if self.inputs.span_offsets:
            lists["span_offsets"] = span_offsets(self.inputs.span_offsets)
        return write_export(
            head, lists | {"settlements": (s.model_dump() for s in result.settlements)}, cards=self._has_cards
        )

    def files(self, format: Format) -> dict[str, Iterator[bytes]]:
        """The content of each table, and of the export, by file name."""
        tables: dict[TableName, Iterator[Item]] = {
            "prices": self.prices(),
            "allocations": self.allocations(),
            "settlements": self.settlements(),
            "statements": statement_lines(self.result.settlements),
            **self._if_limited(),
        }
        market, timed = self.case.market, self.case.auction.start is not None
        lots, lanes = self.result.summary.has_whole_loads, self._has_cards
        return {
            f"{name}.{format}": write_table(
                result_table(
                    name,
                    items,
                    market.digits,
                    market.timezone,
                    timed=timed,
                    following=self.inputs.positions is not None,
                    lots=lots,
                    lanes=lanes,
                ),
                format,
            )
            for name, items in tables.items()
        } | {"run.json": self.export()}
