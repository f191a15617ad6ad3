"""A sweep with no service. Its runs are threads, since HiGHS and NumPy work outside Python's lock."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from app.clearing.errors import ClearingError
from app.clearing.publishing.result import Result
from app.market.case import Case
from app.market.comparison import Side
from app.market.faults import InvalidInputError
from app.market.outcome import Method
from app.market.scenario import Scenario
from app.market.studies import Sweep, SweepRow
from app.offline.cleared import clear_case


def sweep_case(
    case: Case,
    sweep: Sweep,
    method: Method,
    effort: float,
    show: Callable[[str], None],
    cores: int | None = None,
) -> list[SweepRow]:
    """A run that fails is a row with its error, as on a service."""

    def row(run: tuple[Scenario, float | None]) -> SweepRow:
        scenario, value = run
        try:
            result = clear_case(case, scenario, method, None, None, effort).result
        except (ClearingError, InvalidInputError) as error:
            return SweepRow(name=str(scenario.name), value=value, status="failed", error=str(error))
        found = SweepRow(name=str(scenario.name), value=value, status="succeeded", warnings=result.warnings)
        return found.with_figures(_side(result))

    runs, rows = sweep.runs(), []
    for scenario, _ in runs:
        if scenario.add:
            scenario.add.check(case.auction.periods, case.calendar)
    pool = ThreadPoolExecutor(cores or os.cpu_count())
    try:
        for done in pool.map(row, runs):
            rows.append(done)
            show(f"cleared {len(rows)} of {len(runs)}")
    finally:
        pool.shutdown(cancel_futures=True)
    return rows


def _side(result: Result) -> Side:
    prices = result.prices
    product = np.array([name for _, name in prices.places], dtype=object)[prices.place[prices.traded]]
    levels = {
        name: {"mean": float(prices.price[prices.traded][product == name].mean())} for name in set(product)
    }
    return Side(
        "", result.summary, levels, {each.stakeholder: each.profit for each in result.accounts.totals}
    )
