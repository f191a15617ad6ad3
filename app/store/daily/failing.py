"""The steps that are due by the clock, and keep failing. Noting one needs no lock, as a lock may be why."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection, select

from app.store.database import upsert
from app.store.queries import matching, part_of
from app.store.records import MarketRecord
from app.store.tables import failing_steps, markets


@dataclass(frozen=True)
class FailingRecord:
    market: MarketRecord
    market_pk: int
    step: str
    since: datetime
    error: str
    reported: bool


def steps(connection: Connection, market_pk: int | None = None) -> list[FailingRecord]:
    """Of one market or of all, the oldest first."""
    own = markets.c.pk == failing_steps.c.market_pk
    query = select(failing_steps, markets).join_from(failing_steps, markets, own)
    query = query.where(*matching(markets, pk=market_pk)).order_by(*failing_steps.c["since", "step"])
    return [
        FailingRecord(MarketRecord(**part_of(row, markets)), **part_of(row, failing_steps))
        for row in connection.execute(query).mappings()
    ]


def note(connection: Connection, market_pk: int, step: str, since: datetime, error: str) -> None:
    insert = upsert(connection, failing_steps).values(
        market_pk=market_pk, step=step, since=since, error=error, reported=False
    )
    connection.execute(
        insert.on_conflict_do_update(index_elements=failing_steps.primary_key, set_={"error": error})
    )


def mark_reported(connection: Connection, record: FailingRecord) -> bool:
    """False if another process has done so."""
    unreported = matching(failing_steps, market_pk=record.market_pk, step=record.step, reported=False)
    return connection.execute(failing_steps.update().where(*unreported).values(reported=True)).rowcount == 1


def remove(connection: Connection, record: FailingRecord) -> None:
    own = matching(failing_steps, market_pk=record.market_pk, step=record.step)
    connection.execute(failing_steps.delete().where(*own))
