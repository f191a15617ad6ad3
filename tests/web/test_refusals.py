"""What every form does: it comes back, overwrites nothing unseen, and questions a slip."""

import html
import re
from pathlib import Path

import pytest

from app.clearing import checking
from app.store import tables
from app.web import wording
from tests.api.harness import answer, items
from tests.daily.market import bid
from tests.web.pages import sent, text


def hidden(response, action=""):
    """The hidden fields of the page's last form whose address ends so."""
    forms = re.findall(r'<form[^>]*method="post" action="([^"]*)"(.*?)</form>', response.text, re.DOTALL)
    body = [body for address, body in forms if address.endswith(action)][-1]
    found = re.findall(r'type="hidden" name="([^"]+)" value="([^"]*)"', body)
    return {name: html.unescape(value) for name, value in found}


@pytest.fixture
def traded(coop):
    coop.open("one")
    coop.bid("one", "farm", bid("milk", "supply", 14, 100))
    coop.bid("one", "dairy", bid("vats", "demand", 20, 10))
    coop.run = coop.settle("one")
    return coop


def test_a_save_keeps_a_change_that_it_has_not_seen(coop):
    page = f"{coop.page}/members/farm"
    form = hidden(coop.desk.get(page), "/farm") | {"name": "Hill Farm", "email": "", "address": ""}
    answer(coop.farm.patch(coop.member("farm"), json={"email": "new@example.org"}))

    sent(coop.desk, page, form)
    stored = answer(coop.farm.get(coop.member("farm")))
    assert (stored["name"], stored["email"]) == ("Hill Farm", "new@example.org")

    refused = coop.desk.send_form(page, form, email="old@example.org")
    assert refused.status_code == 412
    assert "changed this to 'new@example.org'" in text(refused)
    assert 'value="old@example.org"' in refused.text
    sent(coop.desk, page, form | hidden(refused, "/farm"), email="old@example.org")
    assert "e-mail from new@example.org to old@example.org" in text(coop.desk.get(f"{coop.page}/log"))


def test_the_series_form_sends_what_was_edited_on_its_page(coop):
    coop.start_series()
    page = f"{coop.page}/series/daily"
    terms = {"every": "P1D", "horizon": "P2D", "gate_before": "PT12H", "open_auctions": "1"}
    form = hidden(coop.desk.get(page), "/daily") | terms
    answer(coop.operator.patch(f"{coop.path}/series/daily", json={"gate_before": "PT6H"}))

    sent(coop.desk, page, form, invoice_day="3")

    assert (coop.series()["gate_before"], coop.series()["invoice_day"]) == ("PT6H", 3)


def test_a_refused_withdrawal_and_a_stale_bid_come_back_and_can_be_sent_again(coop):
    coop.open("one")
    fleet = {"id": "fleet", "kind": "limit", "capacity": 5}
    coop.bid("one", "farm", fleet, bid("milk", "supply", 14, 20, uses={"fleet": 1}))
    farm, book = coop.phones["farm"], f"{coop.page}/auctions/one/bids/farm"

    refused = farm.send_form(f"{book}/fleet/withdraw", hidden(farm.get(f"{book}/fleet"), "withdraw"))
    assert refused.status_code in (409, 422)
    assert "milk" in text(refused)
    assert hidden(refused, "/fleet")["kind"] == "limit"

    form = hidden(farm.get(f"{book}/milk"), "/milk") | {"node": "a", "product": "x", "capacity": "1,000.00"}
    answer(coop.farm.put(f"{coop.auction('one')}/bids/milk", json=bid("milk", "supply", 15, 20)))
    stale = farm.send_form(f"{book}/milk", form, price="9")
    assert re.search("The bid as it stands now.*15 USD/t", text(stale))
    sent(farm, f"{book}/milk", form | hidden(stale, "/milk"), price="9")
    assert (
        answer(coop.farm.get(f"{coop.auction('one')}/bids/milk")).items()
        >= {"price": 9, "capacity": 1000}.items()
    )

    answer(coop.farm.delete(f"{coop.auction('one')}/bids/milk"), 204)
    gone = farm.send_form(f"{book}/milk", form, price="8")
    assert "You can submit it as a new one" in text(gone)
    assert "/new-bid?kind=supply" in gone.text


def test_a_credit_refusal_shows_its_sum(coop):
    coop.set_tariff(0.5)
    coop.transfer("dairy", -30, "adjustments")
    coop.limit("dairy", 500)
    for name in ("one", "two"):
        coop.open(name, periods=1)
    coop.bid("one", "dairy", bid("vats", "demand", 20, 10))

    refused = coop.phones["dairy"].send_form(
        f"{coop.page}/auctions/two/new-bid?kind=demand", bid("more", "demand", 30, 10)
    )

    assert "to 540.00 USD" in text(refused)
    assert "(200.00 in one and 300.00 in two), plus fees of 10.00, plus a debt of 30.00" in text(refused)


@pytest.mark.parametrize("page", ["money", "schedule", "prices", "members/farm"])
def test_a_refused_filter_leaves_the_page(traded, page):
    refused = traded.desk.get(f"{traded.page}/{page}?from=2035-03-09&to=2035-03-01")
    assert refused.status_code == 422
    assert "To: should not be before" in text(refused)
    assert "Today Schedule Prices" in text(refused)


def test_a_refused_filter_gives_no_download_and_a_refused_form_links_to_its_page(traded):
    refused = traded.desk.get(f"{traded.page}/money/journal?from=2035-03-09&to=2035-03-01")
    assert (refused.status_code, refused.headers["content-type"][:9]) == (422, "text/html")
    for _ in range(16):
        traded.transfer("farm", 1)
    refused = traded.desk.send_form(f"{traded.page}/members/farm/transfer", kind="paid in", amount="x")
    assert traded.desk.get(html.unescape(re.search(r'rel="next" href="(.*?)"', refused.text)[1])).is_success


def test_a_form_outlives_its_sign_in(coop):
    farm, page = coop.phones["farm"], f"{coop.page}/members/farm"
    with coop.api.backend.engine.begin() as connection:
        connection.execute(tables.sessions.delete())

    asked = farm.send_form(page, address="Valley Road 1")
    assert "What you typed is kept" in text(asked)
    assert farm.post(page, data={"address": "Forged"}).headers["location"] == "/sign-in?done=expired"
    again = farm.post("/sign-in", data=hidden(asked) | {"key": coop.farm.key})
    assert "address" not in answer(coop.farm.get(coop.member("farm")))
    assert farm.post(page, data=hidden(again)).status_code == 303
    assert answer(coop.farm.get(coop.member("farm")))["address"] == "Valley Road 1"


def test_reloading_a_new_key_shows_the_same_key(coop):
    page = f"{coop.page}/members/farm"
    form = hidden(coop.desk.get(page), "/key")
    first, second = (re.search(r"iso_[\w-]+", coop.desk.send_form(f"{page}/key", form).text)[0] for _ in "12")
    assert first == second
    answer(coop.api.client(first).get("/v1/me"))


def test_a_payment_is_read_as_a_sheet_would_shown_first_and_questioned(coop):
    address = f"{coop.page}/members/farm/transfer"

    def check(**typed):
        form = {"kind": "paid in", "amount": "1,000.00", "reference": "Bank", "action": "check"} | typed
        return form, coop.desk.send_form(address, form)

    assert "write 1.5 or 1500" in text(check(amount="1.500")[1])
    assert "Write the year in full" in text(check(date="0026-03-01")[1])
    assert "Is this date right?" in text(check(date="2999-03-01")[1])
    form, shown = check()
    assert "Its balance goes from 0.00 to 1,000.00" in text(shown)
    assert coop.desk.send_form(address, form | hidden(shown, "transfer"), amount="7").status_code == 200
    assert coop.entries("farm") == []
    sent(coop.desk, address, form | hidden(shown, "transfer"))
    assert "Is this a second payment?" in text(check(amount="1.000,00")[1])
    assert coop.balances()["farm"] == "1000.00"


def test_other_slips_are_questioned(traded):
    desk, page = traded.desk, traded.page
    assert "It is 1,000%" in text(desk.send_form(f"{page}/money/tariff", deviation_margin="10"))
    sent(desk, f"{page}/money/tariff", deviation_margin="10%")
    assert answer(traded.farm.get(f"{traded.path}/tariff"))["deviation_margin"] == 0.1

    late = {"id": "late", "periods": "2", "gate_closes_at": "2020-01-01T00:00"}
    assert "Close the gate at once?" in text(desk.send_form(f"{page}/new-auction", late))
    shown = desk.send_form(f"{page}/invoices", through="2100-01-01", action="check")
    assert "Issue 2 invoices? Up to 1 Jan 2100, they charge 280.00 and credit 280.00 USD" in text(shown)
    assert items(traded.operator, f"{traded.path}/invoices") == []

    readings = f"{page}/auctions/one/deliveries?stakeholder=farm"
    assert '<option value="milk">' in desk.get(readings).text
    reading = {"stakeholder": "farm", "bid": "milk", "period": "1", "quantity": "18000"}
    assert "far above that bid's capacity of 100" in text(desk.send_form(readings, reading))
    for quantity in (8, 7):
        traded.deliver("one", ("farm", "milk", 1, quantity))
    assert "milk of farm, Mon 5 Mar 2035, 01:00 UTC: from 8 to 7" in text(desk.get(f"{page}/log"))


def test_staff_keep_to_their_own_names_and_an_auditor_is_offered_no_control(traded, console):
    desk, name = traded.desk, f"books-{traded.id}"
    for taken in ("Operator", "farm"):
        assert "choose another" in text(desk.send_form("/staff", id=taken, role="auditor"))
    key = re.search(r"iso_[\w-]+", desk.send_form("/staff", id=name, role="operator").text)[0]
    refused = desk.send_form(f"/staff/{name}", role="auditor", markets="nowhere")
    assert (refused.status_code, ">nowhere</textarea>" in refused.text) == (422, True)
    sent(desk, f"/staff/{name}", role="auditor")
    assert f"{name}; role from operator to auditor" in text(desk.get("/staff"))
    traded.start_series()
    auction = f"auctions/{traded.next_auction()}"
    traded.farm.post(traded.standing, json=[bid("milk", "supply", 1, 1)])

    auditor = console(traded.api, key)
    pages = ["", "/members", "/members/farm", "/money", "/setup", "/setup/nodes?id=a", "/series/daily"]
    pages += [f"/{auction}", f"/{auction}/final", "/series/daily/bids/farm/milk", "/auctions/one/deliveries"]
    runs = traded.run[3:], f"{traded.run[3:]}/scenario"
    for address in ("/staff", f"/staff/{name}", *runs, *(traded.page + each for each in pages)):
        page = auditor.get(address)
        assert page.status_code == 200
        assert re.findall(r'method="post"(?: action="(.*?)")?', page.text) == ["/sign-out"], address
        assert not re.search(r'/(new-\w+|upload|scenario)"', page.text), address


def test_members_are_searched(coop):
    answer(coop.operator.patch(coop.member("farm"), json={"name": "Hill 100%"}))
    for search in ("HILL", "%", "arm"):
        assert [each["id"] for each in items(coop.operator, f"{coop.path}/stakeholders", search=search)] == [
            "farm"
        ]
    assert "dairy" not in text(coop.desk.get(f"{coop.page}/money?search=hill"))


def test_effort_is_offered_for_whole_loads(coop):
    coop.open("one")
    page = f"{coop.page}/auctions/one"
    assert 'name="effort"' not in coop.desk.get(page).text
    coop.bid("one", "farm", bid("milk", "supply", 14, 50, lot=25))
    for form, action in ((page, "runs"), (f"{page}/final", "final")):
        assert 'name="effort"' in coop.desk.get(form).text
        assert (
            answer(coop.operator.get("/v1" + sent(coop.desk, f"{page}/{action}", effort="3")))["effort"] == 3
        )


def test_every_check_of_a_certificate_has_its_text():
    source = "".join(file.read_text() for file in Path(checking.__file__).parent.glob("*.py"))
    assert set(re.findall(r'\bcheck\(\s*"(\w+)"', source)) == set(wording.CHECKS)


def test_a_member_issues_and_revokes_a_key_that_only_reads(coop, console):
    farm, page = coop.phones["farm"], f"{coop.page}/members/farm"
    reader = console(
        coop.api, re.search(r"iso_[\w-]+", farm.send_form(f"{page}/keys", id="books", access="read").text)[0]
    )
    assert "already a key" in text(farm.send_form(f"{page}/keys", id="books", access="read"))
    assert re.findall(r'method="post" action="(.*?)"', reader.get(page).text) == ["/sign-out"]
    assert reader.send_form(page, email="a@example.org").status_code == 403

    asked = farm.send_form(f"{page}/keys", revoke="books")
    assert "Revoke this key?" in text(asked)
    sent(farm, f"{page}/keys", hidden(asked, "/keys"), revoke="books")

    assert reader.get(page).status_code == 303
    assert "Key issued – key: books; access: read" in text(farm.get(f"{coop.page}/log"))
