"""The commands that need no server."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from app.cli import options
from app.cli.errors import CommandError
from app.cli.output import print_bytes, print_json, save
from app.cli.tables import print_certificate, print_changed, print_items, print_summary
from app.cli.terminal import figure, note, progress, say
from app.market.auction import CalendarPeriod

if TYPE_CHECKING:
    from app.offline.cleared import Cleared

_SHOWN_ROWS = 60


def _lone(text: str, **rules: Any) -> Any:
    return typer.Option(help=text, rich_help_panel="For a lone sheet", **rules)


def clear(
    path: Annotated[
        Path, typer.Argument(help="A case file, an export, a CoordinatedSupplyChains.jl folder, or a sheet.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the tables and run.json here.")
    ] = None,
    format: Annotated[
        Literal["csv", "parquet", "xlsx"], typer.Option(help="Of the tables in --out.")
    ] = "csv",
    as_json: options.Json = False,
    method: options.Method = "auto",
    scenario: options.ScenarioFile = None,
    time_limit: Annotated[int | None, typer.Option(min=1, help="Give up after this many seconds.")] = None,
    window: Annotated[
        int | None,
        typer.Option(min=1, help="Replay the case as a rolling market, with auctions of this many periods."),
    ] = None,
    step: Annotated[
        int | None,
        typer.Option(min=1, help="Periods from one auction's start to the next. Default: --window."),
    ] = None,
    currency: Annotated[str, _lone("An ISO 4217 code. Also for a folder.")] = "USD",
    timezone: Annotated[str, _lone("The zone of times without an offset.")] = "UTC",
    periods: Annotated[int | None, _lone("Default: as many as the bids need.", min=1)] = None,
    start: Annotated[str | None, _lone("When period 0 begins. Default: the first time named.")] = None,
    period_minutes: Annotated[int | None, _lone("Default: the longest that fits the times.", min=1)] = None,
    period: Annotated[CalendarPeriod | None, _lone("A day, week or month, in place of minutes.")] = None,
    encoding: options.Encoding = None,
    delimiter: options.Separator = None,
    decimal: options.Decimal = None,
    date_order: options.Dates = None,
    worksheet: options.Worksheet = None,
    first_hour: options.FirstHour = None,
    effort: options.Effort = 1,
    checks: options.Checks = False,
) -> None:
    """Clear a case file, a folder or a lone bid sheet, with no server."""
    # As in a worker: BLAS's idle threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from app.clearing.deadline import Deadline
    from app.files.options import SheetOptions
    from app.offline.cases import read_case, read_scenario
    from app.offline.cleared import check_case, clear_case
    from app.offline.lone import CaseOptions

    if step and step > (window or 0):
        raise CommandError(
            "--step needs a --window that is at least as long, or some periods would not clear"
        )
    if window and out:
        raise CommandError("--out holds one run, and --window makes several: use --json")
    reading = SheetOptions(
        encoding=encoding,
        delimiter=delimiter,
        decimal=decimal,
        date_order=date_order,
        worksheet=worksheet,
        first_hour=first_hour,
    )
    case, notes = read_case(
        path, reading, CaseOptions(currency, timezone, periods, start, period_minutes, period)
    )
    check_case(case)
    changes = read_scenario(scenario)
    for line in notes:
        note(f"Note: {line}")
    if out:
        if out.exists() and not out.is_dir():
            raise CommandError(f"{out} is not a folder")
        out.mkdir(parents=True, exist_ok=True)
    deadline = Deadline(time_limit)
    with progress("Clearing") as show:
        cleared = clear_case(case, changes, method, time_limit, show, effort)
        rolling = window and cleared.replayed(window, step or window, deadline.remaining(), show)
    for line in rolling["warnings"] if rolling else cleared.result.warnings:
        note(f"Warning: {line}", style="yellow")
    if out:
        files = cleared.files(format)
        for name, chunks in files.items():
            save(out / name, chunks)
        note(f"Wrote {', '.join(files)} in {out}")
    if rolling and as_json:
        print_json(rolling)
    elif rolling:
        _print_replay(rolling, case.market.currency)
    elif as_json:
        print_bytes(cleared.answer())
    else:
        _print_tables(cleared, checks)


def _print_replay(outcome: dict[str, Any], currency: str) -> None:
    surplus, best = outcome["surplus"], outcome["perfect_foresight"]
    lost = round(best - surplus, 6)
    say(f"Total surplus: {figure(surplus)} {currency}", style="bold")
    difference = f"{figure(abs(lost))} {'less' if lost < 0 else 'more'}"
    say(f"With perfect foresight: {figure(best)} {currency}, which is {difference}")
    say()
    print_items("Auctions", outcome["auctions"])


def _print_tables(cleared: "Cleared", checks: bool) -> None:
    from itertools import islice

    result, currency = cleared.result, cleared.case.market.currency
    print_summary(result.summary.model_dump(), currency)
    print_certificate(result.certificate.model_dump(), checks=checks)
    if result.changed:
        print_changed(result.changed.model_dump())
    for title, items, count in (
        (f"Prices ({currency} per unit)", cleared.prices(), len(result.prices.price)),
        ("Allocations", cleared.allocations(), len(result.allocations.bid)),
        (
            f"Settlements ({currency}; positive is received)",
            cleared.settlements(),
            len(result.accounts.totals),
        ),
        *([("Limits", cleared.limits(), len(result.limits))] if len(result.limits) else []),
    ):
        part = f": the first {_SHOWN_ROWS} of {count:,}; --out and --json give all" * (count > _SHOWN_ROWS)
        print_items(title + part, islice(items, _SHOWN_ROWS))


def template(
    file: Annotated[Path | None, typer.Argument(help="A new .csv or .xlsx file. Default: print CSV.")] = None,
) -> None:
    """Write an empty bid sheet."""
    from app.files.sheets.template import template as empty_sheet

    if file is None:
        print_bytes([empty_sheet("csv")])
    elif file.exists():
        raise CommandError(f"{file} exists already, and may hold bids: choose another name")
    else:
        save(file, [empty_sheet(options.format_of(file, "csv", "xlsx"))])
        note(f"Wrote {file}")
