"""A sweep's runs, as one table and one plot."""

import sys
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from isoclear.errors import extra

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MOST_LINES = 7


def print_progress(text: str) -> None:
    print(f"Sweep: {text}", file=sys.stderr)


def json_ready(request: Mapping[str, Any]) -> dict[str, Any]:
    """Without what was left out, and with `values` as a plain list, as they often come from NumPy."""
    given = {name: value for name, value in request.items() if value is not None}
    if isinstance(values := given.get("values"), Iterable):
        given["values"] = [each.item() if hasattr(each, "item") else each for each in values]
    return given


def flat(row: Mapping[str, Any]) -> dict[str, Any]:
    """A row of the API, with a column for each product's price and each member's profit."""
    figures = {f"price:{name}": price for name, price in row["prices"].items()}
    figures |= {f"profit:{name}": profit for name, profit in row["profits"].items()}
    return {name: row[name] for name in ("name", "value", "status", "error", "surplus")} | figures


class Sweep:
    def __init__(self, rows: Iterable[Mapping[str, Any]], currency: str) -> None:
        self.rows = list(rows)
        """As the API gives them."""
        self.currency = currency

    @cached_property
    def table(self) -> "DataFrame":
        """A row for each run. A member that traded nothing has a profit of 0, and a product no price."""
        table: DataFrame = extra("pandas").DataFrame(map(flat, self.rows))
        profits = sorted(name for name in table.columns if name.startswith("profit:"))
        prices = sorted(name for name in table.columns if name.startswith("price:"))
        succeeded = table["status"] == "succeeded"
        table = table.astype(dict.fromkeys(["value", "surplus", *profits], float))
        table.loc[succeeded, profits] = table.loc[succeeded, profits].fillna(0)
        return table[["name", "value", "status", "error", "surplus", *prices, *profits]]

    def plot(self) -> "Figure":
        """Surplus, mean prices and profits. Of many products or members, those that vary most are drawn."""
        table = self.table.sort_values("value", kind="stable")
        by_value = bool(table["value"].notna().all())
        figure: Figure = extra("matplotlib.pyplot").figure(figsize=(8, 9), layout="constrained")
        panels = {"surplus": "Surplus", "price:": "Mean price per unit", "profit:": "Profit"}
        for ax, (prefix, title) in zip(
            figure.subplots(len(panels), sharex=True), panels.items(), strict=True
        ):
            own = table[[name for name in table.columns if name.startswith(prefix)]]
            drawn = (own.max() - own.min()).nlargest(_MOST_LINES).index
            x = table["value"] if by_value else range(len(table))
            lines = [ax.plot(x, own[name], "o-" if by_value else "o")[0] for name in drawn]
            ax.set_ylabel(f"{title} ({self.currency})")
            if prefix != "surplus" and lines:
                for text in ax.legend(lines, [name.removeprefix(prefix) for name in drawn]).get_texts():
                    text.set_parse_math(False)
        if by_value:
            ax.set_xlabel(table["name"].iloc[0].split()[0])
        else:
            ax.set_xticks(range(len(table)), table["name"], rotation=30, ha="right", parse_math=False)
        return figure

    def __repr__(self) -> str:
        return f"<isoclear.Sweep: {len(self.rows)} runs>"

    def _repr_html_(self) -> str:
        return str(self.table.to_html(index=False, max_cols=12))
