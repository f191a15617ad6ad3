"""Why, and what if: explanations, comparisons, reports, bottlenecks and sweeps, with a service or without."""

import os
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli import options
from app.cli.client import route
from app.cli.errors import CommandError
from app.cli.options import Json
from app.cli.output import print_json, save
from app.cli.remote import Owner, Period, Run, connect, currency_of, find_run, show, whose
from app.cli.sources import Source, is_file, outcome_of
from app.cli.tables import Item, print_comparison, print_items
from app.cli.terminal import figure, note, progress, say
from app.files.documents import read_json, validated
from isoclear.sweeps import Sweep, flat

_SWEPT_COLUMNS = 8


def why(
    run: Source,
    bid: Annotated[str, typer.Argument(help="The bid's id.")],
    stakeholder: Owner = None,
    period: Period = None,
    as_json: Json = False,
    from_node: Annotated[
        str | None, typer.Option("--from", help="For a rate card: where the lane leaves.")
    ] = None,
    to_node: Annotated[str | None, typer.Option("--to", help="For a rate card: where it arrives.")] = None,
    product: Annotated[str | None, typer.Option(help="For a rate card with several products.")] = None,
) -> None:
    """Explain why a bid got what it got, in each period."""
    lane = {"from_node": from_node, "to_node": to_node, "product": product}
    if is_file(run):
        items = [
            item for item in _why_here(run, bid, stakeholder, **lane) if period in (None, item["period"])
        ]
    else:
        with connect() as client:
            path = route("runs", find_run(client, run)["id"], "bids", bid, "explanation")
            items = list(client.items(path, stakeholder=whose(client, stakeholder), period=period, **lane))
    # In the table, the reason gives the nearest price in words.
    show(f"Bid {bid}", items if as_json else (item | {"nearest": None} for item in items), as_json=as_json)


def _why_here(source: str, bid: str, stakeholder: str | None, **lane: str | None) -> list[dict[str, Any]]:
    from pydantic_core import to_jsonable_python

    answers = outcome_of(source).why(bid, stakeholder, **lane)
    items: list[dict[str, Any]] = to_jsonable_python(list(answers))
    return items


def compare(
    base: Run,
    run: Run,
    by_point: Annotated[bool, typer.Option("--prices", help="Compare each price instead.")] = False,
    as_json: Json = False,
) -> None:
    """Show how a run differs from a base run in surplus, prices and profits. Two exports need no server."""
    if all(map(_is_export, (base, run))):
        return _compare_exports(base, run, by_point, as_json)
    if any(name.endswith(".json") for name in (base, run)) and "ISOCLEAR_KEY" not in os.environ:
        raise CommandError("compare takes two exports that exist, or two runs of a service")
    with connect() as client:
        before, after = find_run(client, base), find_run(client, run)
        path = route("runs", after["id"], "comparison")
        if by_point:
            return show("Prices", client.items(f"{path}/prices", base=before["id"]), as_json=as_json)
        found = client.get(path, base=before["id"])
        return print_json(found) if as_json else print_comparison(found, currency_of(client, after))


def _is_export(name: str) -> bool:
    return Path(name).is_file() or Path(name, "run.json").is_file()


def _compare_exports(base: str, run: str, by_point: bool, as_json: bool) -> None:
    from app.offline.compared import compare_exports, price_differences, read_pair

    before, after = read_pair(Path(base), Path(run))
    if by_point:
        return show("Prices", price_differences(before, after), as_json=as_json)
    found = compare_exports(before, after, (base, run)).model_dump(mode="json")
    return print_json(found) if as_json else print_comparison(found, after.case.market.currency)


def report(
    run: Source,
    product: Annotated[
        str | None, typer.Argument(help="Default: every product. With --html, the file.")
    ] = None,
    as_json: Json = False,
    html: Annotated[bool, typer.Option("--html", help="Write one file with charts, to send on.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For --html. Default: report.html.")
    ] = None,
) -> None:
    """Show a product's price spreads, and what was made, moved and stored by period."""
    if html or out:
        source, named = sorted([run, product or "report.html"], key=lambda name: name.endswith(".html"))
        return _write_html(source, out or Path(named))
    if is_file(run):
        outcome = outcome_of(run)
        reports = [
            each.model_dump(mode="json") for each in outcome.products() if product in (None, each.product)
        ]
        if product and not reports:
            raise CommandError(f"the run has no product {product!r}")
        currency = outcome.market.currency
    else:
        with connect() as client:
            found = find_run(client, run)
            path = ("runs", found["id"], "products")
            reports = [client.get(route(*path, product))] if product else list(client.items(route(*path)))
            currency = currency_of(client, found)
    return print_json(reports) if as_json else _print_reports(reports, currency)


def _print_reports(reports: Iterable[Item], currency: str) -> None:
    for each in reports:
        space, time = (figure(float(each[f"spread_over_{axis}"])) for axis in ("space", "time"))
        say(
            f"{each['product']}: prices spread {space} {currency} over space, and {time} over time",
            style="bold",
        )
        print_items("By period", each["periods"])
        print_items("By node", each["nodes"])


def _write_html(source: str, out: Path) -> None:
    from app.cli.html_report import html_report

    if out.suffix not in (".html", ".htm"):
        raise CommandError(f"{out} should end in .html")
    save(out, [html_report(outcome_of(source)).encode()])
    note(f"Wrote {out}")


def bottlenecks(
    run: Source,
    top: Annotated[int, typer.Option(min=1, help="How many to show.")] = 20,
    as_json: Json = False,
) -> None:
    """Rank the capacities, limits and ramps that bind, by what one more unit is worth."""
    if is_file(run):
        return show("Bottlenecks", islice(outcome_of(run).bottlenecks(), top), as_json=as_json)
    with connect() as client:
        items = client.items(route("runs", find_run(client, run)["id"], "bottlenecks"))
        return show("Bottlenecks", islice(items, top), as_json=as_json)


def sweep(
    book: Annotated[
        str, typer.Argument(help="A case file, sheet or export. Or on a service, MARKET/AUCTION.")
    ],
    file: Annotated[Path, typer.Argument(help="JSON: select, field and values, or a list of scenarios.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the table: .csv, .xlsx, .parquet.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the plot: .png, .svg or .pdf.")
    ] = None,
    as_json: Json = False,
    effort: options.Effort = 1,
) -> None:
    """Clear a book once for each of some values or scenarios, and show the surplus, prices and profits."""
    table_format = options.format_of(out, "csv", "xlsx", "parquet") if out else None
    if plot:
        options.format_of(plot, "png", "svg", "pdf")
    document = read_json(file.read_bytes())
    document = {"scenarios": document} if isinstance(document, list) else document
    found = (
        _sweep_here(Path(book), document, effort) if is_file(book) else _sweep_there(book, document, effort)
    )
    for warning in dict.fromkeys(line for row in found.rows for line in row["warnings"]):
        names = [row["name"] for row in found.rows if warning in row["warnings"]]
        where = f" for {', '.join(names)}" * (len(names) < len(found.rows))
        note(f"Warning{where}: {warning}", style="yellow")
    rows = _filled([flat(row) for row in found.rows])
    if out and table_format:
        from app.files.exports.writers import OutputTable, write_table

        columns: dict[str, type] = {
            name: str if name in ("name", "status", "error") else float for name in rows[0]
        }
        save(out, write_table(OutputTable("sweep", columns, rows, 2), table_format))
    if plot:
        try:
            found.plot().savefig(plot)
        except ImportError as error:
            raise CommandError(str(error)) from None
    if as_json:
        return print_json(found.rows)
    shown = list(rows[0])[: 5 + _SWEPT_COLUMNS]
    more = "; --out and --json give every column" * (len(shown) < len(rows[0]))
    hidden = {"value"} | ({"status"} if all(row["status"] == "succeeded" for row in rows) else set())
    return print_items(
        f"Sweep ({found.currency}{more})", ({n: row[n] for n in shown if n not in hidden} for row in rows)
    )


def _filled(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """With every column in every row. A member that traded nothing has a profit of 0."""
    figures = sorted({name for row in rows for name in row if ":" in name})

    def cell(row: dict[str, Any], name: str) -> float | None:
        missing = 0.0 if name.startswith("profit:") and row["status"] == "succeeded" else None
        return float(row[name]) if name in row else missing

    return [
        {n: v for n, v in row.items() if ":" not in n} | {n: cell(row, n) for n in figures} for row in rows
    ]


def _sweep_here(path: Path, document: Any, effort: float) -> Sweep:
    from app.market import studies
    from app.offline.cases import read_case
    from app.offline.cleared import check_case
    from app.offline.sweeps import sweep_case

    asked, (case, notes) = validated(studies.Sweep, document), read_case(path)
    check_case(case)
    for line in notes:
        note(f"Note: {line}")
    with progress("Sweep") as report_progress:
        rows = sweep_case(case, asked, "auto", effort, report_progress)
    return Sweep((row.model_dump(mode="json") for row in rows), case.market.currency)


def _sweep_there(book: str, document: Any, effort: float) -> Sweep:
    market, slash, auction = book.partition("/")
    if not slash or not isinstance(document, dict):
        raise CommandError("a sweep takes a file or MARKET/AUCTION, and one JSON object or list")
    with connect() as client, progress("Sweep") as report_progress:
        return client.sweep(
            market,
            auction,
            progress=report_progress,
            **document | ({} if effort == 1 else {"effort": effort}),
        )
