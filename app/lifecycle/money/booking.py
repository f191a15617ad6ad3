"""A final run's entries: its settlements and fees, and their reversal if it is voided."""

from dataclasses import replace

from sqlalchemy import Connection

from app.lifecycle.money import deviations
from app.market import fees
from app.store import results, runs
from app.store.money import ledger, settled
from app.store.money.ledger import Posting
from app.store.records import RunRecord


def book_run(connection: Connection, run: RunRecord) -> None:
    """The run's market is locked, so its tariff cannot change meanwhile."""
    market, auction = run.market, run.auction
    run = replace(run, tariff=market.tariff)
    this = settled.StoredRun(connection, run)
    chain = settled.covering(connection, auction, this.periods) if auction.follows else []
    refunds = fees.refunds(this, [each for each in chain if each.id != run.id])
    runs.update(connection, run, tariff=run.tariff, refunds=[each.model_dump() for each in refunds])
    traded = results.fee_quantities(connection, run.pk) if this.tariff.fees or refunds else {}
    charged = fees.charges(traded, this.tariff, refunds, market.minor_digits)
    time = auction.start or auction.gate_closed_at
    assert time is not None, "a final run closes the gate"
    postings = []
    for each in results.settlements(connection, run.pk, None):
        entry = Posting(
            stakeholder=each.stakeholder,
            date=market.local(time).date(),
            kind="settlement",
            amount=each.amount,
            run=run.id,
            auction=auction.id,
        )
        postings.append(entry)
        postings += (
            replace(entry, kind="fee", amount=amount, product=product, quantity=quantity, price=-rate)
            for product, rate, quantity, amount in charged.get(each.stakeholder, ())
        )
    ledger.post(connection, market, postings)
    deviations.book_again(connection, auction)


def reverse_run(connection: Connection, run: RunRecord) -> None:
    """Call it once the run is marked void."""
    ledger.post(
        connection,
        run.market,
        [entry.reversal() for entry in ledger.of_run(connection, run.market.pk, run.id)],
    )
    deviations.book_again(connection, run.auction)
