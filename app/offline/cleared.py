"""A case that was cleared with no service, in the shapes that the service would give."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from app.clearing.memory import MEGABYTE, card_bytes, largest_members, megabytes, memory_bytes
from app.clearing.model.expansion import Lanes, cleared
from app.clearing.model.pairs import TooManyPairsError
from app.clearing.publishing.result import Result
from app.files.documents import validated
from app.files.exports.results import TableName, result_table, statement_lines
from app.files.exports.run import has_limits, write_export, write_object
from app.files.exports.writers import Format, Item, write_table
from app.files.options import FileTooLargeError
from app.market.cards import RateCard
from app.market.case import Case
from app.market.entries import Clearable, Entry, samples_in
from app.market.limits import drifting_spans
from app.market.outcome import LimitUse, Method, SearchProgress
from app.market.rules import as_sent
from app.market.runs import RunRequest
from app.market.scenario import Scenario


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
        return memory_bytes(entry, case.auction.periods)
    try:
        return card_bytes(
            entry, len(Lanes(entry, case.market.geography, case.auction.periods)), case.auction.periods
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
    bids = cleared(case)
    result = clear(
        bids,
        case.auction.periods,
        digits=case.market.digits,
        method=method,
        scenario=scenario,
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
    return Cleared(case, scenario, result, method, bids)


@dataclass(frozen=True)
class Cleared:
    case: Case
    scenario: Scenario | None
    result: Result
    method: Method = "auto"
    """As it was asked for. A replay uses it too, so that `auto` can fall back in each of its auctions."""
    expanded: Sequence[Clearable] | None = None

    @cached_property
    def bids(self) -> Sequence[Clearable]:
        """What the result's numbers refer to."""
        return cleared(self.case) if self.expanded is None else self.expanded

    def prices(self) -> Iterator[Item]:
        return self._with_starts(self.result.prices.items())

    def allocations(self) -> Iterator[Item]:
        return self._with_starts(self.result.allocations.items(self.bids))

    def limits(self) -> Iterator[Item]:
        return self._with_starts(self.result.limits.items(self.bids))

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
        return map(as_sent, self.case.bids) if name == "bids" else lists[name]()

    def explain(self, stakeholder: str, bid_id: str) -> Iterator[Item]:
        """Why one bid got what it got, as the API tells the operator. Nothing, if the scenario dropped it."""
        from app.clearing.explaining.explain import explain

        bids, horizon, name = self._varied(), self.case.auction.periods, (stakeholder, bid_id)
        if (bid := next((each for each in bids if (each.stakeholder, each.id) == name), None)) is None:
            return iter(())
        prices = {(row["node"], row["product"], row["period"]): row for row in self.result.prices.items()}
        own = (row for row in self.allocations() if (row["stakeholder"], row["bid"]) == name)
        carriers = (each for each in samples_in(bids) if each.kind in ("transport", "storage"))
        carried = {(term.node, term.product) for each in carriers for term in each.terms()}
        answers = explain(
            bid,
            horizon,
            {point: row["price"] for point, row in prices.items()},
            {row["period"]: row["quantity"] for row in own},
            traded_prices={point: row["price"] for point, row in prices.items() if row["traded"]},
            nodes=self.case.market.nodes,
            isolated={(term.node, term.product) for each in bid.samples() for term in each.terms()} - carried,
            whole_loads=self.result.summary.has_whole_loads,
            limits=[LimitUse(**row) for row in self.limits()],
        )
        return self._with_starts(answer.model_dump() for answer in answers)

    def replayed(
        self, window: int, step: int, time_limit: float | None, show: Callable[[str], None]
    ) -> dict[str, Any]:
        """The same case as a rolling market, beside this result."""
        from app.clearing.replay import horizons, replay, unfit

        periods, digits = self.case.auction.periods, self.case.market.digits
        auctions: list[dict[str, Any]] = []
        bids, calendar = self._varied(), self.case.calendar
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

    def _varied(self) -> Sequence[Clearable]:
        bids, horizon = self.bids, self.case.auction.periods
        return list(self.scenario.apply(bids, horizon)[0].values()) if self.scenario else bids

    @property
    def _has_cards(self) -> bool:
        return any(isinstance(each, RateCard) for each in self.case.bids)

    def answer(self) -> Iterator[bytes]:
        """One JSON object, whose lists hold the API's items."""
        head: dict[str, object] = {"summary": self.result.summary, "certificate": self.result.certificate}
        if self.result.warnings:
            head["warnings"] = self.result.warnings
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
                    name, items, market.digits, market.timezone, timed=timed, lots=lots, lanes=lanes
                ),
                format,
            )
            for name, items in tables.items()
        } | {"run.json": self.export()}
