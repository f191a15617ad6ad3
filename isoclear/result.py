"""A cleared auction, from this process or from a service."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from isoclear import engine, plots
from isoclear.errors import Error, extra
from isoclear.tables import frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

Item = dict[str, Any]

_POINT = ["node", "product", "period"]
_BID = ["stakeholder", "bid"]
_PLACE = ["kind", "node", "to_node", "product"]
_SHOWN_ROWS = 12


class Source(Protocol):
    """A run's lists, as the API gives them."""

    def items(self, name: str) -> Iterable[Mapping[str, Any]]: ...
    def explain(self, stakeholder: str, bid: str, /, **lane: str | None) -> Iterable[Mapping[str, Any]]: ...
    def export(self) -> Iterable[bytes]: ...


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each table has the columns `base`, `run` and `change`, which is the run's figure less the base's."""

    surplus: float | None
    """The change in it."""
    prices: "DataFrame"
    profits: "DataFrame"
    _find_gains: Callable[[], "DataFrame"] | None = field(default=None, repr=False)

    @cached_property
    def gains(self) -> "DataFrame":
        """As `profits`, but with the run's trades valued at the base's bids. It needs both runs' exports."""
        assert self._find_gains is not None, "`Result.compare` gives it"
        return self._find_gains()

    def _repr_html_(self) -> str:
        heading = "" if self.surplus is None else f"<p><b>Surplus changes by {self.surplus:+,.2f}</b></p>"
        return f"{heading}<p>Profits</p>{self.profits.to_html(index=False, max_rows=_SHOWN_ROWS)}"


class Result:
    """A table is made when it is first used. Its `start` is empty if the auction has no start."""

    def __init__(self, source: Source, run: Mapping[str, Any], market: Mapping[str, Any]) -> None:
        self._source = source
        self.summary: Item | None = run.get("summary")
        """None for a member, as is `surplus`: both are the operator's."""
        self.surplus: float | None = (self.summary or {}).get("surplus")
        self.certificate: Item | None = run.get("certificate")
        self.warnings: list[str] = list(run.get("warnings") or ())
        self.notes: list[str] = list(run.get("notes", ()))
        """What was assumed in reading the bids."""
        self._changed: Item = run.get("changed") or {"bids": []}
        self._added: list[Item] = ((run.get("scenario") or {}).get("add") or {}).get("bids", [])
        self.currency: str = market["currency"]
        self.timezone: str = market["timezone"]

    def _table(self, name: str, *columns: str) -> "DataFrame":
        return frame(self._source.items(name), self.timezone, columns)

    @cached_property
    def prices(self) -> "DataFrame":
        return self._table("prices", *_POINT, "start", "price", "traded")

    @cached_property
    def allocations(self) -> "DataFrame":
        """A lane's `node` is where it leaves, and a technology's `product` is its reference input."""
        items = (
            {**item, **(_lane(item) or self._places.get((item["stakeholder"], item["bid"]), {}))}
            for item in self._source.items("allocations")
        )
        return frame(
            items,
            self.timezone,
            [*_BID, *_PLACE, "period", "start", "quantity", "price", "revenue", "profit"],
        )

    @cached_property
    def settlements(self) -> "DataFrame":
        """Positive is received. Money is a float here: `save` keeps the exact decimals."""
        return self._table("settlements", "stakeholder", "amount", "profit")

    @cached_property
    def limits(self) -> "DataFrame":
        return self._table("limits", *_BID, "rule", "period", "start", "periods", "used", "capacity", "rent")

    @cached_property
    def bottlenecks(self) -> "DataFrame":
        """Every capacity, limit and ramp that binds, by what one more unit is worth."""
        return self._table("bottlenecks", *_BID, "rule", "worth", "times", "peak", "peak_period")

    @cached_property
    def changed(self) -> "DataFrame":
        """The first 1,000 bids that the scenario added, changed or dropped."""
        return frame(self._changed["bids"], self.timezone, [*_BID, "how"])

    @cached_property
    def _places(self) -> dict[tuple[str, str], Item]:
        return {
            (bid["stakeholder"], bid["id"]): {
                "kind": bid["kind"],
                "node": bid.get("node") or bid.get("from_node"),
                "to_node": bid.get("to_node"),
                "product": bid.get("product")
                or bid.get("reference")
                or next(iter(bid.get("inputs", ())), None),
            }
            for bid in (*self._source.items("bids"), *self._added)
        }

    def why(
        self,
        bid: str,
        stakeholder: str | None = None,
        *,
        from_node: str | None = None,
        to_node: str | None = None,
        product: str | None = None,
    ) -> "DataFrame":
        """Why a bid got what it got: a row per period and step, with its `reason` in words.

        For a rate card, give any two nodes, and `product` if it has several. A lane's id works too.
        """
        card = bid.partition(":")[0]
        owners = list(
            {
                owner: None
                for (owner, name), place in self._places.items()
                if (name == bid or (name, place["kind"]) == (card, "rate_card"))
                and stakeholder in (None, owner)
            }
        )
        if len(owners) != 1:
            several = f"{len(owners)} stakeholders have a bid {bid!r}: name one with `stakeholder`"
            raise Error(several if owners else f"the book has no bid {bid!r}")
        lane = {}
        if self._places.get((owners[0], bid), {}).get("kind") == "rate_card":
            if not (from_node and to_node):
                raise Error("a rate card has many lanes: give `from_node` and `to_node`")
            lane = {"from_node": from_node, "to_node": to_node, "product": product}
        if not (items := self._explain(owners[0], bid, **lane)):
            raise Error(
                f"the scenario dropped bid {bid!r}"
                if (owners[0], bid) in self._places
                else f"the card has no lane {bid!r}"
            )
        return frame(items, self.timezone, ["period", "start", "step", "status", "quantity", "reason"])

    def _explain(self, stakeholder: str, bid: str, **lane: str | None) -> list[Mapping[str, Any]]:
        return list(self._source.explain(stakeholder, bid, **lane))

    def compare(self, base: "Result") -> Comparison:
        """How this result differs from another. A price that one of them lacks is NaN."""
        if base.currency != self.currency:
            raise Error(f"one result is in {base.currency} and the other in {self.currency}")
        return Comparison(
            None if self.surplus is None or base.surplus is None else self.surplus - base.surplus,
            _beside(base.prices, self.prices, _POINT, "price"),
            _beside(base.settlements, self.settlements, ["stakeholder"], "profit", missing=0),
            partial(self._gains, base),
        )

    def _gains(self, base: "Result") -> "DataFrame":
        before, after = (engine.run.read_export(b"".join(each._source.export())) for each in (base, self))
        if (gains := engine.compared.compare_exports(before, after, ("base", "run")).gains) is None:
            raise Error("the two results have different horizons")
        table = frame(
            (each.model_dump() for each in gains), self.timezone, ["stakeholder", "base", "run", "change"]
        )
        return table.astype(dict.fromkeys(("base", "run", "change"), float))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the whole run as JSON, for `isoclear verify` and `isoclear compare`."""
        Path(path).write_bytes(b"".join(self._source.export()))

    def plot_prices(
        self,
        product: str | None = None,
        node: str | None = None,
        *,
        ax: "Axes | None" = None,
        label: str | None = None,
    ) -> "Axes":
        """Traded prices over time: a line per node and product, or their range and mean if there are many."""
        rows = plots.chosen(self.prices, product=product, node=node)
        return plots.prices(rows, f"Price ({self.currency} per unit)", ax, label)

    def plot_storage(
        self, product: str | None = None, *, ax: "Axes | None" = None, label: str | None = None
    ) -> "Axes":
        """How much of each product is put in store in each period, over all nodes."""
        rows = plots.chosen(self.allocations, product=product)
        stored = (rows["kind"] == "storage") | (rows["node"] == rows["to_node"])
        return plots.totals(rows[stored], "product", self.prices, "In store", ax, label)

    def plot_quantities(self, product: str, *, ax: "Axes | None" = None) -> "Axes":
        """How much of a product each kind of bid cleared, over time."""
        rows = plots.chosen(self.allocations, product=product)
        return plots.totals(rows, "kind", self.prices, f"Quantity of {product}", ax, None)

    def _heading(self) -> str:
        surplus = "Cleared" if self.surplus is None else f"Surplus {self.surplus:,.2f} {self.currency}"
        return surplus + (f", warnings: {len(self.warnings)}" if self.warnings else "")

    def __repr__(self) -> str:
        return f"<isoclear.Result: {self._heading()}>"

    def _repr_html_(self) -> str:
        traded = self.prices[self.prices["traded"].astype(bool)]
        levels = traded.groupby("product")["price"].agg(lowest="min", mean="mean", highest="max")
        money = self.settlements.to_html(index=False, max_rows=_SHOWN_ROWS)
        remarks = [*(f"Warning: {line}" for line in self.warnings), *(f"Note: {line}" for line in self.notes)]
        return (
            f"<p><b>{escape(self._heading())}</b></p>{''.join(f'<p>{escape(line)}</p>' for line in remarks)}"
            f"<p>Prices where the product traded</p>{levels.to_html(max_rows=_SHOWN_ROWS)}"
            f"<p>Settlements (positive is received)</p>{money}"
        )


def _beside(
    base: "DataFrame", run: "DataFrame", keys: Sequence[str], figure: str, missing: float = float("nan")
) -> "DataFrame":
    sides = {name: table.set_index(keys)[figure] for name, table in (("base", base), ("run", run))}
    both = extra("pandas").concat(sides, axis=1).fillna(missing).sort_index()
    return both.assign(change=both["run"] - both["base"]).reset_index()


def _lane(allocation: Mapping[str, Any]) -> Item | None:
    """A rate card's lanes are not in the book, and name their own ends."""
    return {"kind": "transport", "node": allocation["from_node"]} if allocation.get("card") else None
