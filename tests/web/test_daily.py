"""Running a daily market from the console, mistakes included."""

import io
import re
from collections import defaultdict
from datetime import UTC, datetime, timedelta

import openpyxl
import pyarrow.parquet as pq
import pytest

from app.store import queue
from tests.api.harness import answer, items, operations
from tests.daily.market import Cooperative, bid
from tests.support.waiting import until
from tests.web.pages import charts, inputs, sent, text

MILK = {"id": "milk", "node": "a", "product": "x", "price": "5", "capacity": "10"}


def test_a_series_from_its_form_to_a_members_day(coop):
    farm, midnight = coop.phones["farm"], datetime.now(UTC).strftime("%Y-%m-%dT00:00")
    usual = inputs(coop.desk.get(f"{coop.page}/new-series"))
    assert "not a whole number" in text(coop.desk.send_form(f"{coop.page}/new-series", usual, every="PT90M"))
    series = sent(coop.desk, f"{coop.page}/new-series", usual, start=midnight).partition("?")[0]
    sent(farm, f"{series}/new-bid", MILK, periods="0", capacity="24")
    sent(coop.phones["tank"], f"{series}/new-bid?kind=storage", MILK, id="vat", price="0", capacity="50")
    sent(coop.phones["dairy"], f"{series}/new-bid?kind=demand", MILK, price="20", capacity="1")
    assert "No bid from: " not in text(coop.desk.get(coop.page))

    late = until(lambda: coop.events(kind="waiting"), "the late auction")[0]["auction"]
    assert "Needs your decision" in text(coop.desk.get(coop.page))
    assert "Its delivery has begun" in text(coop.desk.get(coop.page))
    sent(coop.desk, f"{coop.page}/auctions/{late}/skip", reason="Too late.")
    assert "Needs your decision" not in text(coop.desk.get(coop.page))

    first = coop.next_auction()
    address = f"{coop.page}/auctions/{first}/bids/farm/milk"
    assert address in farm.get(coop.page).text
    shown = farm.get(address)
    assert "A change here holds for this auction alone" in text(shown)
    sent(farm, address, inputs(shown) | MILK, capacity="12")
    assert [
        answer(coop.farm.get(f"{book}/milk"))["capacity"]
        for book in (f"{coop.auction(first)}/bids", coop.standing)
    ] == [12, 24]


def test_today_shows_each_period_by_the_last_auction_that_settled_it(coop):
    today = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    for name, day, earlier, capacity in (("one", 0, None, 10), ("two", 1, "one", 7)):
        coop.open(name, start=(today + timedelta(days=day)).isoformat(), periods=48, follows=earlier)
        coop.bid(name, "farm", bid("milk", "supply", 5, capacity, periods=[0, 24], exit_price=99))
        coop.bid(name, "tank", bid("vat", "storage", 0.01, 50))
        coop.bid(name, "dairy", bid("late", "demand", 20, 10, periods=[24] if not day else [0]))
        coop.bid(name, "dairy", bid("later", "demand", 20, 10, periods=[25] if not day else [1]))
        run = coop.settle(name).removeprefix("/v1")
    coop.open("three")

    assert "00:00–01:00 Deliver 10 t of x at a Tomorrow Full schedule 00:00–01:00 Deliver 7 t" in text(
        coop.phones["farm"].get(coop.page)
    )
    tank = text(coop.phones["tank"].get(coop.page))
    assert "In vat 10 t" in tank
    assert "00:00–24:00 Hold 10 t of x at a" in tank
    assert "two : −3 t at" in text(coop.phones["farm"].get(f"{run}/members/farm/schedule?trades=yes"))
    assert "t-hours" in text(coop.phones["tank"].get(f"{run}/members/tank"))
    assert charts(coop.desk.get(f"{run}/storage"))[0]["series"][0]["values"][0] == 7
    [chart] = charts(coop.phones["dairy"].get(f"{coop.page}/prices"))
    assert len(chart["series"][0]["values"]) == 26


def test_a_slip_is_asked_about_reviewed_excluded_and_voided(coop):
    for name in ("one", "two"):
        coop.open(name)
        coop.bid(name, "farm", bid("milk", "supply", 190, 5))
    coop.bid("one", "dairy", bid("vats", "demand", 190, 5))
    coop.settle("one")
    dairy, auction = coop.phones["dairy"], f"{coop.page}/auctions/two"

    asked = dairy.send_form(f"{auction}/new-bid?kind=demand", MILK, price="190000")
    assert "Is this price right?" in text(asked)
    assert items(coop.dairy, f"{coop.auction('two')}/bids") == []
    sent(dairy, f"{auction}/new-bid?kind=demand", MILK, price="190000", confirmed=inputs(asked)["confirmed"])

    review = text(coop.desk.get(f"{auction}/final"))
    assert "No bid from: tank" in review
    assert "dairy: Bid 'milk' has the price 190,000" in review
    run = coop.wait("/v1" + sent(coop.desk, f"{auction}/final")).removeprefix("/v1")
    sent(coop.desk, f"{run}/void", reason="A slip.")
    assert "counts in no account: A slip." in text(dairy.get(run))
    assert "Its result is void." in text(coop.desk.get(coop.page))
    assert "say why" in text(coop.desk.send_form(f"{auction}/final", exclude="dairy/milk"))
    run = coop.wait(
        "/v1" + sent(coop.desk, f"{auction}/final", exclude="dairy/milk", reason="Mistyped.")
    ).removeprefix("/v1")
    assert "The operator excluded this bid: Mistyped." in text(dairy.get(f"{run}/members/dairy/bids/milk"))
    assert "Mistyped" not in text(coop.phones["farm"].get(run))


def test_one_click_excludes_a_failed_runs_suspects(idle_api, console):
    api = idle_api()
    coop, desk = Cooperative(api), console(api, api.backend.secret)
    coop.open("one")
    coop.bid("one", "farm", bid("odd", "supply", 5, 5))
    failed = coop.request("one").removeprefix("/v1")
    lease = queue.claim(api.backend.engine, failed.split("/")[-1], 60)
    queue.fail(
        api.backend.engine, lease, "numerical trouble", suspects=[{"stakeholder": "farm", "bid": "odd"}]
    )

    again = sent(desk, f"{coop.auction('one').removeprefix('/v1')}/final", inputs(desk.get(failed)))

    assert answer(api.operator.get(f"/v1{again}"))["exclude"] == [{"stakeholder": "farm", "bid": "odd"}]


def test_products_nodes_permissions_and_the_log(coop):
    setup = f"{coop.page}/setup"
    sent(coop.desk, f"{setup}/nodes", id="c", name="The coast", latitude="1.5")
    assert "already has the node" in text(coop.desk.send_form(f"{setup}/nodes", id="c"))
    sent(coop.desk, f"{setup}/products?id=x", unit="t", price_cap="100")
    sent(coop.desk, setup, name="Co-op", keep_indicative_days="7", show_untraded="yes")
    sent(coop.desk, f"{coop.page}/members/farm/permissions", kinds="supply\r\nstorage", nodes="/")
    sent(coop.phones["farm"], f"{coop.page}/members/farm", email="farm@example.org")

    market = answer(coop.farm.get(coop.path))
    assert (market["nodes"][2]["name"], market["products"][0]["price_cap"], market["untraded_prices"]) == (
        "The coast",
        100,
        "shown",
    )
    member = answer(coop.farm.get(f"{coop.path}/stakeholders/farm"))
    assert member["permissions"] == {"kinds": ["supply", "storage"], "nodes": [], "products": None}
    assert member["email"] == "farm@example.org"
    assert re.search(
        "Stakeholder changed.*Permissions set.*Node added", text(coop.desk.get(f"{coop.page}/log"))
    )
    assert "Node added" not in text(coop.phones["farm"].get(f"{coop.page}/log"))


def test_no_route_page_or_download_shows_a_member_a_hidden_price(coop):
    """With only a buyer at a point, its figure is that buyer's sealed price."""
    coop.open("one", periods=1)
    coop.bid("one", "dairy", bid("sealed", "demand", 437.25, 5, node="b"), bid("vats", "demand", 20, 5))
    coop.bid("one", "farm", bid("milk", "supply", 5, 5), bid("probe", "supply", 500, 0, node="b"))
    run = coop.settle("one")
    assert "437.25" in coop.operator.get(f"{run}/prices").text
    names = {
        "market": coop.id,
        "auction": "one",
        "run": run.split("/")[-1],
        "stakeholder": "farm",
        "bid": "probe",
    }
    names |= {"node": "b", "product": "x"}

    answers = [
        coop.farm.get(operation["path"].format_map(defaultdict(lambda: "1", names)))
        for operation in operations().values()
        if operation["method"] == "GET"
    ]
    run = run.removeprefix("/v1")
    pages = [
        "",
        "/prices?node=b",
        "/heat-map",
        "/download/prices",
        "/members/farm/schedule",
        "/members/farm/bids/probe",
    ]
    shown = [
        coop.phones["farm"].get(page)
        for page in (*(run + each for each in pages), coop.page, f"{coop.page}/prices?node=b")
    ]

    assert {page.status_code for page in shown} == {200}
    assert [each.url for each in answers + shown if re.search(r"437\.25\b|62\.75\b", each.text)] == []
    for format, read in (("xlsx", prices_in_xlsx), ("parquet", prices_in_parquet)):
        prices = read(coop.farm.get(f"/v1{run}/export/prices", params={"format": format}).content)
        assert prices == [12.5, None]


def prices_in_xlsx(data):
    return [row[3] for row in openpyxl.load_workbook(io.BytesIO(data)).active.values][1:]


def prices_in_parquet(data):
    return pq.read_table(io.BytesIO(data))["price"].to_pylist()


@pytest.mark.parametrize("kept", ["", "/market"])
def test_the_console_can_be_served_under_a_path(idle_api, kept):
    """A proxy may pass the path on, or strip it."""
    api = idle_api(public_url="https://example.org/market/")
    with api.client() as browser:
        assert (
            browser.get(f"{kept}/new-market").headers["location"]
            == "/market/sign-in?next=%2Fmarket%2Fnew-market"
        )
        page = browser.get(f"{kept}/sign-in")
        assert "Path=/market" in page.headers["set-cookie"]
        cookie = {"Cookie": page.headers["set-cookie"].partition(";")[0]}
        signed = browser.post(
            f"{kept}/sign-in", data=inputs(page) | {"key": api.backend.secret}, headers=cookie
        )
        assert signed.headers["location"] == "/market/"
        coop = Cooperative(api)
        cookie = {"Cookie": signed.headers["set-cookie"].partition(";")[0]}
        for address in ("/", f"/markets/{coop.id}", f"/markets/{coop.id}/log"):
            links = re.findall(
                r'(?:href|src|action)="(/[^"]*)"', browser.get(kept + address, headers=cookie).text
            )
            assert len(links) > 5
            assert all(link.startswith("/market/") for link in links)
