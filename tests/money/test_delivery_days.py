"""Entries and invoice lines by the day of delivery, and what is open of an invoice."""

import csv
import io
import json
from datetime import date, timedelta

import pytest

from tests.api.harness import answer, items
from tests.cli.shell import isoclear
from tests.daily.market import Cooperative, bid

DAYS = {"start": "2035-03-31T00:00", "period_minutes": 720, "periods": 4}


def lines(coop, heading, *fields):
    found = answer(coop.operator.get(f"{coop.path}/invoices/{heading['number']}"))["lines"]
    return [tuple(line[name] for name in fields) for line in found]


def farms(issued):
    return next(each for each in issued if each["stakeholder"] == "farm")


def verified(coop, folder, *runs, forge=None):
    files = [folder / f"{number}.json" for number in range(len(runs) + 1)]
    for file, path in zip(files, [f"{coop.path}/ledger", *runs], strict=True):
        file.write_bytes(coop.operator.get(f"{path}/export").content)
    if forge:
        forge(whole := json.loads(files[0].read_text()))
        files[0].write_text(json.dumps(whole))
    return isoclear("verify", *files, "--json", status=int(bool(forge))).json["problems"]


@pytest.mark.parametrize("dating", ["auction", "delivery"])
def test_a_sale_and_a_buy_back_are_lines_of_their_own_days(api, tmp_path, dating):
    coop = Cooperative(api, ledger_dates=dating, timezone="America/Chicago")
    coop.set_tariff(1)
    coop.open("first", **DAYS)
    coop.bid("first", "farm", bid("milk", "supply", 350, 20, periods=[1]))
    coop.bid("first", "dairy", bid("vats", "demand", 600, 10, periods=[1]))
    first = coop.settle("first")
    coop.invoice()
    coop.set_tariff(2)
    coop.open("second", **DAYS, follows="first")
    coop.bid("second", "farm", bid("milk", "supply", 350, [6, 20], periods=[1, 2], exit_price=500))
    coop.bid("second", "tank", bid("spare", "supply", 480, 20, periods=[1]))
    coop.bid("second", "dairy", bid("vats", "demand", 600, 10, periods=[1, 2]))
    second = coop.settle("second")

    march = farms(coop.invoice("2035-03-31"))

    expected = [
        ("2035-03-31", "Buy-back of x", -4, 480, "-1920.00"),
        ("2035-03-31", "Fee on x", -4, 1, "4.00"),
        ("2035-04-01", "Sale of x", 10, 350, "3500.00"),
        ("2035-04-01", "Fee on x", 10, 2, "-20.00"),
    ]
    fields = "date", "description", "quantity", "price", "amount"
    assert lines(coop, march, *fields) == expected[: 2 if dating == "delivery" else 4]
    assert verified(coop, tmp_path, first, second) == []

    other = "auction" if dating == "delivery" else "delivery"
    assert answer(coop.operator.patch(coop.path, json={"ledger_dates": other}))["ledger_dates"] == other
    coop.void(second)
    rest = lines(coop, farms(coop.invoice()), *fields)
    assert [line for line in rest if "Reversed" in line[1]] == [
        (day, f"Reversed: {text}", -quantity, price, f"{-float(amount):.2f}")
        for day, text, quantity, price, amount in expected
    ]
    assert verified(coop, tmp_path, first, second) == []


def test_the_days_add_up_to_the_run_and_verify_finds_one_that_is_moved(api, tmp_path):
    coop = Cooperative(api, ledger_dates="delivery")
    coop.set_tariff(0.01)
    coop.open("first", period="P1D", periods=3)
    coop.bid("first", "farm", bid("milk", "supply", 10, 1))
    coop.bid("first", "dairy", bid("vats", "demand", 20, 1 / 3))
    run = coop.settle("first")

    booked = [(each["date"][-1], each["kind"], each["amount"]) for each in coop.entries("farm")]
    assert [each for each in booked if each[1] == "settlement"] == [
        ("5", "settlement", "3.34"),
        ("6", "settlement", "3.33"),
        ("7", "settlement", "3.33"),
    ]
    assert coop.balances()["farm"] == "9.99"
    rows = list(csv.DictReader(io.StringIO(coop.farm.get(f"{coop.member('farm')}/ledger/export").text)))
    assert [(row["date"][-1], row["kind"], row["amount"]) for row in rows] == booked
    assert verified(coop, tmp_path, run) == []
    moved = verified(coop, tmp_path, run, forge=lambda whole: whole["entries"][0].update(date="2035-03-06"))
    assert "'dairy' for 2035-03-05 is not that of its deliveries" in moved[0]


def test_a_disposal_fee_and_lots_are_named(coop):
    coop.open("first", periods=1)
    coop.bid("first", "farm", bid("waste", "supply", -9, 50, lot=25))
    coop.bid("first", "dairy", bid("pit", "demand", -5, 80))
    coop.settle("first")

    found = [lines(coop, each, "description", "lots", "price", "amount") for each in coop.invoice()]

    assert found == [[("Disposal fee for x", None, -5, "250.00")], [("Disposal fee for x", 2, -5, "-250.00")]]


def test_a_corrected_reading_is_one_line_with_its_arithmetic(sold):
    fields = "description", "traded", "delivered", "quantity", "price", "margin", "amount"
    sold.deliver("first", ("farm", "milk", 0, 8))
    sold.deliver("first", ("farm", "milk", 0, 7))
    assert lines(sold, farms(sold.invoice()), *fields)[2:] == [
        ("Deviation of milk (x)", 10, 7, -3, 14, 0.1, "-46.20")
    ]

    sold.deliver("first", ("farm", "milk", 0, 7, True))

    assert lines(sold, farms(sold.invoice()), *fields) == [
        ("Reversed: Deviation of milk (x)", 10, 7, 3, 14, 0.1, "46.20"),
        ("Deviation of milk (x)", 10, 7, -3, 14, 0, "-42.00"),
    ]


def test_an_invoice_carries_the_balance_and_is_open_until_it_is_paid(coop):
    terms = {"payment_days": 30, "payment_instructions": "IBAN 123"}
    answer(coop.operator.patch(f"{coop.path}/housekeeping", json=terms))

    def charge(amount):
        coop.transfer("farm", -amount, "adjustments")
        return answer(coop.farm.get(f"{coop.path}/invoices/{coop.invoice()[0]['number']}"))

    def standing():
        return [(each["status"], each["outstanding"]) for each in items(coop.farm, f"{coop.path}/invoices")]

    coop.transfer("farm", 2000)
    first, second = charge(905), charge(1195)

    assert (first["brought_forward"], first["balance"]) == ("0.00", "1095.00")
    assert [each["amount"] for each in first["payments"]] == ["2000.00"]
    assert (second["brought_forward"], second["payments"], second["balance"]) == ("1095.00", [], "-100.00")
    assert second["due_date"] == str(date.fromisoformat(second["issued_at"][:10]) + timedelta(days=30))
    assert second["payment_instructions"] == "IBAN 123"
    assert [event["message"].split(", ", 2)[2] for event in coop.events(coop.farm, "invoiced")] == [
        "nothing to pay: 1,095.00 USD is left in its favour.",
        "to pay: 100.00 USD.",
    ]
    assert standing() == [("paid", "0.00"), ("open", "-100.00")]
    coop.transfer("farm", 100)
    assert standing() == [("paid", "0.00")] * 2
    coop.transfer("farm", -100)
    assert standing() == [("paid", "0.00"), ("open", "-100.00")]
