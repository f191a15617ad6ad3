"""Invoices."""

import io
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import openpyxl
import pytest

from app.lifecycle.money import invoicing
from app.store.tables import series
from tests.api.harness import answer, items
from tests.support.waiting import until


def lines(coop, number):
    found = answer(coop.operator.get(f"{coop.path}/invoices/{number}"))["lines"]
    return [(line["description"], line["quantity"], line["unit"], line["amount"]) for line in found]


def test_an_invoice_never_changes_and_a_correction_is_on_the_next(sold):
    answer(
        sold.operator.patch(sold.member("farm"), json={"name": "Hill Farm", "address": "Valley Road 1\nDale"})
    )
    answer(
        sold.operator.patch(
            f"{sold.path}/housekeeping", json={"issuer": "The Exchange", "address": "Square 2"}
        )
    )
    sold.deliver("first", ("farm", "milk", 0, 8), ("farm", "milk", 1, 9))
    sold.transfer("farm", -100)
    assert sold.invoice("2035-03-04") == []

    issued = sold.invoice("2035-03-05")

    assert [(each["number"], each["stakeholder"], each["amount"]) for each in issued] == [
        (1, "dairy", "-290.00"),
        (2, "farm", "223.80"),
    ]
    assert lines(sold, 2) == [
        ("Sale of x", 20, "t", "280.00"),
        ("Fee on x", 20, "t", "-10.00"),
        ("Deviation of milk (x)", -3, "t", "-46.20"),
    ]
    first = answer(sold.farm.get(f"{sold.path}/invoices/2"))
    assert (first["issuer"]["name"], first["recipient"]) == (
        "The Exchange",
        {"name": "Hill Farm", "address": "Valley Road 1\nDale"},
    )
    assert [event["message"] for event in sold.events(sold.dairy, "invoiced")] == [
        "Invoice 1 for dairy, through 2035-03-05, to pay: 290.00 USD."
    ]
    answer(sold.dairy.get(f"{sold.path}/invoices/2"), 404)

    answer(sold.operator.patch(sold.member("farm"), json={"name": "Another name"}))
    sold.void(sold.run)

    assert [each["amount"] for each in sold.invoice("2035-03-05")] == ["290.00", "-223.80"]
    assert lines(sold, 4)[0] == ("Reversed: Sale of x", -20, "t", "-280.00")
    assert answer(sold.farm.get(f"{sold.path}/invoices/2")) == first
    assert [each["number"] for each in items(sold.farm, f"{sold.path}/invoices", limit=1)] == [2, 4]
    sheet = openpyxl.load_workbook(
        io.BytesIO(sold.farm.get(f"{sold.path}/invoices/2/export?format=xlsx").content)
    )
    header, *rows = sheet.active.values
    assert sum(row[header.index("amount")] for row in rows) == pytest.approx(223.8)


def test_numbers_have_no_gaps_after_a_crash_or_a_race(sold, monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(invoicing.events, "add", lambda *_, **__: 1 / 0)
        answer(sold.operator.post(f"{sold.path}/invoices", json={"through": "2100-01-01"}), 500)

    def charge_and_invoice(number):
        sold.transfer(("farm", "dairy", "tank")[number % 3], -1, "adjustments")
        return sold.invoice()

    with ThreadPoolExecutor(6) as pool:
        issued = [each for some in pool.map(charge_and_invoice, range(12)) for each in some]

    assert sorted(each["number"] for each in issued) == list(range(1, len(issued) + 1))
    assert sum(float(each["amount"]) for each in issued) == -32


def test_a_series_invoices_the_months_that_are_over(coop):
    coop.start_series(invoice_day=3)
    for day in ("2020-01-31", datetime.now(UTC).date().isoformat()):
        answer(
            coop.operator.post(
                f"{coop.member('farm')}/adjustments", json={"amount": -5, "reference": "Dues", "date": day}
            )
        )

    with coop.api.backend.engine.begin() as connection:
        due = series.c.invoice_at.is_not(None)
        assert {
            time.day
            for time in connection.scalars(series.select().with_only_columns(series.c.invoice_at).where(due))
        } == {3}
        connection.execute(series.update().where(due).values(invoice_at=datetime.now(UTC)))

    until(lambda: coop.events(coop.farm, "invoiced"), "the invoice")
    assert [each["amount"] for each in items(coop.farm, f"{coop.path}/invoices")] == ["-5.00"]
