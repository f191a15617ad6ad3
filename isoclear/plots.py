"""A result's tables, drawn with matplotlib."""

from typing import TYPE_CHECKING, Any

from isoclear.errors import Error, extra

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

_MOST_LINES = 8


def chosen(table: "DataFrame", **wanted: str | None) -> "DataFrame":
    for column, name in wanted.items():
        if name is not None and (table := table[table[column] == name]).empty:
            raise Error(f"there is nothing to plot for the {column} {name!r}")
    return table


def prices(rows: "DataFrame", title: str, ax: "Axes | None", label: str | None) -> "Axes":
    ax, times = _axes(ax, rows, title)
    traded = rows.assign(price=rows["price"].where(rows["traded"].astype(bool)))
    for product, own in traded.groupby("product"):
        lines = own.pivot(index="period", columns="node", values="price").dropna(axis=1, how="all")
        lines = lines.reindex(times.index)
        if len(lines.columns) > _MOST_LINES:
            colour = _line(ax, times, lines.mean(axis=1), label or f"{product}, mean and range")
            ax.fill_between(
                times, lines.min(axis=1), lines.max(axis=1), step="post", color=colour, alpha=0.2, lw=0
            )
        else:
            for node in lines.columns:
                _line(ax, times, lines[node], label or f"{product} at {node}")
    return _with_legend(ax)


def totals(
    rows: "DataFrame", by: str, points: "DataFrame", title: str, ax: "Axes | None", label: str | None
) -> "Axes":
    ax, times = _axes(ax, points, title)
    for name, own in rows.groupby(by):
        _line(
            ax,
            times,
            own.groupby("period")["quantity"].sum().reindex(times.index, fill_value=0),
            label or name,
        )
    return _with_legend(ax)


def _axes(ax: "Axes | None", rows: "DataFrame", title: str) -> tuple["Axes", Any]:
    """The axes, and where each period lies along them."""
    axes: Axes = ax or extra("matplotlib.pyplot").subplots(figsize=(8, 3.5), layout="constrained")[1]
    timed = rows["start"].notna().any()
    times = rows.groupby("period")["start" if timed else "period"].first()
    if timed:
        dates, zone = extra("matplotlib.dates"), times.dt.tz
        axes.xaxis.set_major_locator(locator := dates.AutoDateLocator(tz=zone))
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, tz=zone))
    axes.set(xlabel=f"Time ({times.dt.tz})" if timed else "Period", ylabel=_plain(title))
    return axes, times


def _line(ax: "Axes", times: Any, values: Any, label: str) -> Any:
    [line] = ax.step(times, values, where="post", label=_plain(label), marker="." if len(times) < 50 else "")
    return line.get_color()


def _plain(text: str) -> str:
    """matplotlib reads text between dollar signs as a formula."""
    return text.replace("$", r"\$")


def _with_legend(ax: "Axes") -> "Axes":
    if ax.lines:
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return ax
