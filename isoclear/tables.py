"""From the API's items to pandas tables, and back."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from isoclear.errors import InputError, extra

if TYPE_CHECKING:
    from pandas import DataFrame

_TIME = re.compile(r"start|arrives|end|time|\w+_at")
_FIGURES = {"price", "cleared_price", "margin", "capacity_value", "rent"}
_MONEY = {"amount", "profit", "balance", "total", "net", "tax", "fee"}


def frame(items: Iterable[Mapping[str, Any]], zone: str, columns: Sequence[str] = ()) -> "DataFrame":
    """`columns` come first, and are there even if the table is empty."""
    pandas = extra("pandas")
    table = pandas.DataFrame(list(items))
    table = table.reindex(columns=list(dict.fromkeys([*columns, *table.columns])))
    for name in table.columns:
        if _TIME.fullmatch(name):
            table[name] = (
                pandas.to_datetime(table[name], utc=True, format="ISO8601")
                .dt.tz_convert(zone)
                .dt.as_unit("us")
            )
        elif name in _MONEY or (name in _FIGURES and table[name].isna().all()):
            table[name] = table[name].astype(float)
    return table


def is_frame(value: object) -> bool:
    return hasattr(value, "itertuples")


def records(bids: Any) -> tuple[list[Any], list[list[Any]]]:
    """The headings and rows of a table or a list of dicts. An index counts if it has a name, or times."""
    if not is_frame(bids):
        if not all(isinstance(bid, Mapping) for bid in bids):
            raise InputError("bids should be a DataFrame, a list of dicts or a path")
        headings = list(dict.fromkeys(name for bid in bids for name in bid))
        return headings, [[bid.get(name) for name in headings] for bid in bids]
    if bids.index.dtype.kind == "M" and bids.index.name is None:
        bids = bids.rename_axis("time")
    if named := [name for name in bids.index.names if name is not None and name not in bids.columns]:
        bids = bids.reset_index(named)
    import numpy as np

    cells = bids.astype(object).where(bids.notna(), None).to_numpy(copy=True)
    for n, kind in enumerate(bids.dtypes):
        if kind.kind == "f" and kind.itemsize < 8:
            # By way of text, or 0.1 would become 0.10000000149.
            narrow = np.dtype(f"f{kind.itemsize}").type
            cells[:, n] = [None if cell is None else float(str(narrow(cell))) for cell in cells[:, n]]
    return list(bids.columns), cells.tolist()
