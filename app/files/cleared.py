"""A case that was cleared with no service, in the shapes that the service would give."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from app.clearing.result import Result
from app.files.export import has_limits, write_export, write_object
from app.files.results import TableName, result_table, statement_lines
from app.files.writers import Format, Item, write_table
from app.market.case import Case
from app.market.scenario import Scenario


@dataclass(frozen=True)
class Cleared:
    case: Case
    scenario: Scenario | None
    result: Result

    def prices(self) -> Iterator[Item]:
        return self._with_starts(self.result.prices.items())

    def allocations(self) -> Iterator[Item]:
        return self._with_starts(self.result.allocations.items(self.case.bids))

    def limits(self) -> Iterator[Item]:
        return self._with_starts(self.result.limits.items(self.case.bids))

    def _if_limited(self) -> dict[Any, Iterator[Item]]:
        """One more table, if the book has limits or ramps."""
        return {"limits": self.limits()} if has_limits(self.result.certificate) else {}

    def _with_starts(self, items: Iterator[Item]) -> Iterator[Item]:
        start = cache(lambda period: self.case.auction.period_start(period, self.case.market.zone))
        return ({**item, "start": start(item["period"])} for item in items)

    def settlements(self) -> Iterator[Item]:
        return (statement.model_dump(exclude={"lines"}) for statement in self.result.settlements)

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
        return write_export(head, lists | {"settlements": (s.model_dump() for s in result.settlements)})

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
        return {
            f"{name}.{format}": write_table(
                result_table(name, items, market.digits, market.timezone, timed=timed), format
            )
            for name, items in tables.items()
        } | {"run.json": self.export()}
