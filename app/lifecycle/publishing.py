"""Publishing a result: one transaction stores and settles it, and commits only if the lease still holds."""

from collections import defaultdict
from collections.abc import Callable

from sqlalchemy import Connection, Engine

from app.clearing.publishing.result import PassedRamp, Result
from app.lifecycle.outcomes import settle
from app.store import markets, queue, runs
from app.store.daily import events
from app.store.publish import Input, store_result
from app.store.queue import Lease
from app.store.records import RunRecord

_MOST_RAMPS = 20


def publish(
    engine: Engine, lease: Lease, cleared: Input, result: Result, timings: Callable[[], dict[str, float]]
) -> bool:
    """False, with nothing stored, if the lease was lost. `timings` is read last, to count the storing."""
    with engine.connect() as connection:
        queue.sign(connection, lease)
        if (run := runs.leased(connection, lease)) is None:
            return False
        store_result(connection, run, cleared, result)
        if run.final:
            markets.lock(connection, run.market)
        # The run's row is locked last, so the lease can be renewed, or the run cancelled, until now.
        succeed = queue.ending(
            lease,
            "succeeded",
            method_used=result.method,
            summary=result.summary.model_dump(),
            certificate=result.certificate.model_dump(),
            warnings=[*(run.warnings or ()), *result.warnings, *_ramp_warnings(result.passed_ramps)],
            changed=result.changed and result.changed.model_dump(),
            timings=timings(),
        )
        if connection.execute(succeed).rowcount != 1:
            return False
        if run.final:
            _tell_of_ramps(connection, run, result.passed_ramps)
            settle(connection, runs.by_pk(connection, run.pk))
        connection.commit()
        return True


def _ramp_warnings(ramps: list[PassedRamp]) -> list[str]:
    warnings = [ramp.warning() for ramp in ramps[:_MOST_RAMPS]]
    if (more := len(ramps) - _MOST_RAMPS) > 0:
        warnings.append(f"The same holds for {more:,} more.")
    return warnings


def _tell_of_ramps(connection: Connection, run: RunRecord, ramps: list[PassedRamp]) -> None:
    by_owner = defaultdict(list)
    for ramp in ramps:
        by_owner[ramp.stakeholder].append(ramp)
    for owner, own in by_owner.items():
        message = " ".join([f"{run.auction.id}:", *_ramp_warnings(own)])
        events.add(
            connection,
            run.market,
            "ramp_gave_way",
            message,
            stakeholder=owner,
            auction=run.auction.id,
            run=run.id,
            bid=own[0].bid,
        )
