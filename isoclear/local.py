"""Clearing in this process, with no server."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields
from datetime import date
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from isoclear import engine
from isoclear.errors import InputError, RunError
from isoclear.result import Result
from isoclear.sweeps import Sweep, json_ready, print_progress
from isoclear.tables import frame, is_frame, records

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Replay:
    """A case as a rolling market. `auctions` has `first_period, periods, surplus, undone`."""

    surplus: float
    perfect_foresight: float
    auctions: "DataFrame"
    warnings: tuple[str, ...] = ()


class LocalResult(Result):
    """A result of `clear`, which still has its case."""

    _source: "engine.cleared.Cleared"

    def _explain(self, stakeholder: str, bid: str, **lane: str | None) -> list[Mapping[str, Any]]:
        with _as_our_errors():
            return super()._explain(stakeholder, bid, **lane)

    def replay(
        self,
        window: int,
        step: int | None = None,
        *,
        time_limit: float | None = None,
        progress: Callable[[str], None] = lambda _: None,
    ) -> Replay:
        """Clear the case again, as auctions of `window` periods that start `step` apart."""
        step = window if step is None else step
        if not (isinstance(window, Integral) and isinstance(step, Integral) and 0 < step <= window):
            raise InputError(f"step should be a whole number from 1 to window, not {step!r} of {window!r}")
        with _as_our_errors():
            outcome = self._source.replayed(window, step, time_limit, progress)
        auctions = frame(outcome["auctions"], self.timezone)
        return Replay(outcome["surplus"], outcome["perfect_foresight"], auctions, tuple(outcome["warnings"]))


def clear(
    bids: "DataFrame | Iterable[Mapping[str, Any]] | Mapping[str, Any] | str | PathLike[str]",
    *,
    scenario: Mapping[str, Any] | str | PathLike[str] | None = None,
    method: Literal["auto", "cvxpy", "sifting"] = "auto",
    time_limit: float | None = None,
    effort: float = 1,
    progress: Callable[[str], None] | None = None,
    currency: str = "USD",
    timezone: str = "UTC",
    periods: int | None = None,
    start: str | date | None = None,
    period_minutes: int | None = None,
    period: Literal["P1D", "P1W", "P1M"] | None = None,
    encoding: str | None = None,
    delimiter: Literal["comma", "semicolon", "tab", "pipe"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    worksheet: str | None = None,
    first_hour: Literal[0, 1] | None = None,
) -> LocalResult:
    """Clear a table or a list of bids, a case as a dict, or the path of a sheet, case file or folder.

    The options are those of `isoclear clear`. Raises `InputError` with every fault, or `RunError`.
    """
    if method not in ("auto", "cvxpy", "sifting"):
        raise InputError(f"method should be auto, cvxpy or sifting, not {method!r}")
    for name, figure in {
        "time_limit": time_limit,
        "periods": periods,
        "period_minutes": period_minutes,
    }.items():
        if figure is not None and not (isinstance(figure, Real) and float(figure) > 0):
            raise InputError(f"{name} should be a number above 0, not {figure!r}")
    reading: dict[str, Any] = {
        "encoding": encoding,
        "delimiter": delimiter,
        "decimal": decimal,
        "date_order": date_order,
    }
    reading |= {"worksheet": worksheet, "first_hour": first_hour}
    lone = {"currency": currency, "timezone": timezone, "periods": periods, "start": start}
    with _as_our_errors():
        case, notes = _read(bids, **reading, **lone, period_minutes=period_minutes, period=period)
        with _reading_files():
            changes = engine.cases.read_scenario(
                Path(scenario) if isinstance(scenario, str | PathLike) else scenario
            )
        cleared = engine.cleared.clear_case(case, changes, method, time_limit, progress, effort)
    result = cleared.result
    run = {"summary": result.summary.model_dump(), "certificate": result.certificate.model_dump()}
    if result.changed and cleared.scenario:
        run |= {"changed": result.changed.model_dump(), "scenario": cleared.scenario.model_dump()}
    market = {"currency": case.market.currency, "timezone": case.market.timezone}
    return LocalResult(cleared, run | {"warnings": result.warnings, "notes": notes}, market)


def sweep(
    bids: Any,
    *,
    select: Mapping[str, Any] | None = None,
    field: str | None = None,
    values: Iterable[float] | None = None,
    scenarios: Iterable[Mapping[str, Any]] | None = None,
    scenario: Mapping[str, Any] | None = None,
    method: Literal["auto", "cvxpy", "sifting"] = "auto",
    effort: float = 1,
    cores: int | None = None,
    progress: Callable[[str], None] | None = print_progress,
    **options: Any,
) -> Sweep:
    """Clear bids once for each of some `values` of a change's `field`, or for each of some `scenarios`.

    `bids` and the further options are as for `clear`. Every run first does what `scenario` says.
    """
    document: dict[str, Any] = {"select": select, "field": field, "values": values, "scenario": scenario}
    document["scenarios"] = scenarios and list(scenarios)
    with _as_our_errors():
        asked = engine.documents.validated(engine.studies.Sweep, json_ready(document))
        case, _ = _read(bids, **options)
        rows = engine.sweeps.sweep_case(case, asked, method, effort, progress or (lambda _: None), cores)
    return Sweep((row.model_dump(mode="json") for row in rows), case.market.currency)


def _read(bids: Any, **options: Any) -> tuple[Any, list[str]]:
    """The options are those for a lone sheet, and those for reading one."""
    lone = {
        field.name: options.pop(field.name)
        for field in fields(engine.lone.CaseOptions)
        if field.name in options
    }
    if isinstance(lone.get("start"), date):
        lone["start"] = lone["start"].isoformat()
    if options.get("first_hour") is not None:
        options["first_hour"] = str(options["first_hour"])
    reading, source = engine.documents.validated(engine.options.SheetOptions, options), _source(bids)
    with _reading_files():
        case, notes = engine.cases.read_case(source, reading, engine.lone.CaseOptions(**lone))
    engine.cleared.check_case(case)
    return case, notes


@contextmanager
def _as_our_errors() -> Iterator[None]:
    try:
        yield
    except engine.faults.InvalidInputError as error:
        raise InputError(str(error), error.faults, error.omitted) from None
    except engine.errors.ClearingError as error:
        raise RunError(str(error)) from None


@contextmanager
def _reading_files() -> Iterator[None]:
    """A path that cannot be read is bad input. Any other `OSError`, as from `progress`, passes unchanged."""
    try:
        yield
    except OSError as error:
        if error.filename is None:
            raise
        raise InputError(f"{error.filename}: {error.strerror}") from None


def _source(bids: Any) -> "Path | dict[str, Any] | engine.grid.Grid":
    if isinstance(bids, str | PathLike):
        return Path(bids)
    if isinstance(bids, Mapping):
        return dict(bids)
    if not isinstance(bids, Iterable):
        raise InputError(f"bids should be a table, a list, a dict or a path, not {bids!r}")
    return engine.grid.grid_of(*records(bids if is_frame(bids) else list(bids)))


def wisconsin(
    variant: Literal["base", "no_storage", "unlimited_storage", "triple_waste"] = "base", hours: int = 168
) -> dict[str, Any]:
    """The case of Tominac, Zhang and Zavala (2022), for `clear`: dairy farms that sell power to Madison."""
    example = engine.wisconsin
    if variant not in example.VARIANTS:
        raise InputError(f"variant should be one of {', '.join(example.VARIANTS)}")
    return example.case(variant, hours)
