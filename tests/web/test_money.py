"""From a reading to an invoice in the console, and staff."""

import re

from tests.api.harness import items
from tests.daily.market import Cooperative, bid
from tests.web.pages import MARKUP, inputs, sent, text


def test_from_the_tariff_to_an_invoice(sqlite_api, console):
    coop = Cooperative(sqlite_api)
    desk, farm, page = (
        console(sqlite_api, sqlite_api.backend.secret),
        console(sqlite_api, coop.farm.key),
        f"/markets/{coop.id}",
    )
    sent(desk, f"{page}/money/tariff", {"fees.x": "0.5"}, deviation_margin="0.1")
    sent(desk, f"{page}/members/dairy/credit", limit="1000")
    sent(farm, f"{page}/members/farm", address=f"Valley Road 1\r\n{MARKUP}")
    coop.open("one")
    coop.bid("one", "farm", bid("milk", "supply", 14, 20))
    coop.bid("one", "dairy", bid("vats", "demand", 20, 10))
    coop.settle("one")
    readings = f"{page}/auctions/one/deliveries"

    checked = desk.send_form(readings, stakeholder="farm", bid="milk", period="0", quantity="8")
    assert "worth −30.80 USD to the members. Nothing is booked yet." in text(checked)
    sent(desk, readings, inputs(checked))
    assert "Row 2, bid:" in text(
        desk.send_form(readings, files={"file": "stakeholder,bid,period,quantity\nfarm,no,1,9"})
    )
    sent(
        desk,
        readings,
        inputs(desk.send_form(readings, files={"file": "stakeholder,bid,period,quantity\nfarm,milk,1,9"})),
    )
    for _ in range(2):
        sent(
            desk, f"{page}/members/farm/transfer", kind="paid out", amount="100", reference="Bank", nonce="1"
        )
    sent(desk, f"{page}/invoices", through="2100-01-01")

    assert "milk 10 8 14 −30.80" in text(farm.get(readings))
    account = text(farm.get(f"{page}/members/farm"))
    assert "Is owed 123.80 USD" in account
    assert "fees and margins lie outside" in account
    invoice = farm.get(f"{page}/invoices/2")
    assert f"Valley Road 1 {MARKUP}" in text(invoice)
    assert MARKUP not in invoice.text
    assert "To receive 123.80 USD" in text(invoice)
    assert farm.get(f"{page}/invoices/1").status_code == 404
    assert "farm 280.00 −10.00 −46.20 0.00 −100.00 123.80 None" in text(
        desk.get(f"{page}/money?from=2000-01-01")
    )
    assert desk.get(f"{page}/money/journal?format=xlsx").content.startswith(b"PK")


def test_an_auditor_signs_in_reads_and_changes_nothing(idle_api, console):
    api = idle_api()
    coop, admin = Cooperative(api), console(api, api.backend.secret)
    key = re.search(
        r"iso_[\w-]+", admin.send_form("/staff", id="books", role="auditor", markets=coop.id).text
    )[0]
    auditor = console(api, key)

    assert "signed in as an auditor" in text(auditor.get(f"/markets/{coop.id}/money"))
    assert auditor.send_form(f"/markets/{coop.id}/members/farm", email="a@example.org").status_code == 403
    assert auditor.get("/staff").status_code == 403
    assert console(api, key).send_form("/sign-out").status_code == 303
    sent(admin, "/staff/books", action="revoke")
    assert auditor.get("/").headers["location"] == "/sign-in"
    assert items(api.operator, "/v1/staff") == [
        {"id": "books", "role": "auditor", "markets": [coop.id], "has_key": False}
    ]
