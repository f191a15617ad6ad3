"""A final run's entries: its settlements and fees, and their reversal if it is voided."""

from dataclasses import replace

from sqlalchemy import Connection

from app.lifecycle.money import deviations
from app.market.money import Tariff, rounded
from app.store import results, runs
from app.store.money import ledger
from app.store.money.ledger import Posting
from app.store.records import RunRecord


def book_run(connection: Connection, run: RunRecord) -> None:
    """The run's market is locked, so its tariff cannot change meanwhile."""
    market, auction = run.market, run.auction
    runs.update(connection, run, tariff=market.tariff)
    fees = Tariff.model_validate(market.tariff or {}).fees
    time = auction.start or auction.gate_closed_at
    assert time is not None, "a final run closes the gate"
    postings = []
    charged = results.fee_quantities(connection, run.pk) if fees else {}
    for each in results.settlements(connection, run.pk, None):
        settled = Posting(
            stakeholder=each.stakeholder,
            date=market.local(time).date(),
            kind="settlement",
            amount=each.amount,
            run=run.id,
            auction=auction.id,
        )
        postings.append(settled)
        for product, quantity in charged.get(each.stakeholder, {}).items():
            price = -fees.get(product, 0)
            if amount := rounded(price * quantity, market.minor_digits):
                postings.append(
                    replace(
                        settled, kind="fee", amount=amount, product=product, quantity=quantity, price=price
                    )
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
