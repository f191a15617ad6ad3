"""A final run's entries: its settlements and fees, and their reversal if it is voided."""

from dataclasses import replace
from operator import attrgetter

from sqlalchemy import Connection

from app.lifecycle.money.days import DailyMoney
from app.market import fees
from app.store import results, runs
from app.store.money import ledger, settled
from app.store.money.ledger import Posting
from app.store.records import RunRecord


def book_run(connection: Connection, run: RunRecord) -> None:
    """The run's market is locked, so its tariff and its dating cannot change meanwhile."""
    market, auction = run.market, run.auction
    run = replace(run, tariff=market.tariff, ledger_dates=market.ledger_dates)
    this = settled.StoredRun(connection, run)
    chain = settled.covering(connection, auction, this.periods) if auction.follows else []
    refunds = fees.refunds(this, [each for each in chain if each.id != run.id])
    run = replace(run, refunds=[each.model_dump() for each in refunds])
    runs.update(connection, run, tariff=run.tariff, ledger_dates=run.ledger_dates, refunds=run.refunds)
    traded = results.fee_quantities(connection, run.pk) if this.tariff.fees or refunds else {}
    charged = fees.charges(traded, this.tariff, refunds, market.minor_digits)
    postings = []
    for each in results.settlements(connection, run.pk, None):
        entry = Posting(
            stakeholder=each.stakeholder,
            date=auction.delivery_day(0),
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
    if run.ledger_dates == "delivery":
        daily = DailyMoney(connection, run)
        postings = sorted((part for each in postings for part in daily.split(each)), key=attrgetter("date"))
    ledger.post(connection, market, [each for each in postings if each.amount or each.kind == "settlement"])


def reverse_run(connection: Connection, run: RunRecord) -> None:
    """Call it once the run is marked void."""
    ledger.post(
        connection,
        run.market,
        [entry.reversal() for entry in ledger.of_run(connection, run.market.pk, run.id)],
    )
