"""The commands against a running service."""

import socket

import pyarrow.parquet as pq
import pytest

from isoclear import Client
from tests.api.harness import case, items
from tests.cli.shell import ROOT, isoclear, replay
from tests.daily.market import Cooperative, bid
from tests.daily.test_consignments import Exchange

HEADER = "id,kind,node,product,price,capacity"


@pytest.fixture
def use(sqlite_api, monkeypatch, tmp_path):
    """Works as the operator, until it is called with another client."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ISOCLEAR_URL", sqlite_api.url)
    monkeypatch.setenv("ISOCLEAR_KEY", sqlite_api.operator.key)
    return lambda client: monkeypatch.setenv("ISOCLEAR_KEY", client.key)


def test_the_page_is_true(use, tmp_path):
    assert replay("command.md", tmp_path) > 10


@pytest.mark.parametrize("page", ["daily.md", "money.md"])
def test_the_guides_are_true(use, tmp_path, page):
    assert replay(page, tmp_path) > 8


def test_loads_are_listed_and_weighed(sqlite_api, use, tmp_path):
    market = Exchange(sqlite_api, dispatch=False)
    isoclear("market", "product", market.id, "x", "--dispatch")
    isoclear("member", "set", market.id, "farm", "--phone", "0612")
    isoclear("market", "node", market.id, "b", "--address", "Mill Lane")
    first, second = (load["id"] for load in market.trade())
    (tmp_path / "weights.csv").write_text(f"id,weight,ticket\n{second},24,B\n")
    assert "They are recorded" in isoclear("consignment", "weights", market.id, "weights.csv").out
    use(market.haulier)
    sent = isoclear("consignment", "weigh", market.id, first, "--quantity", 26, "--ticket", "A")
    assert "once plant confirms" in sent.out
    listed = isoclear("consignment", "list", market.id).out
    assert all(word in listed for word in (first, "to confirm", "weighed"))
    isoclear("consignment", "list", market.id, "--out", "day.parquet")
    row = pq.read_table("day.parquet").to_pylist()[1]
    assert (row["senders"], row["to_address"], row["weight"]) == ("farm (0612): 25", "Mill Lane", 24)
    with Client(sqlite_api.url, market.plant.key) as plant:
        plant.weigh(market.id, first, 26, "A")
        assert [each["quantity"] for each in plant.consignments(market.id).weight] == [26, 24]


def test_the_commands_that_no_page_shows(sqlite_api, use, tmp_path, monkeypatch):
    coop = Cooperative(sqlite_api)
    market = coop.id
    isoclear("market", "product", market, "x", "--price-cap", 100, "--price-floor", 1)
    assert (
        "price_floor"
        not in isoclear("market", "product", market, "x", "--unset", "price-floor", "--json").json
    )
    assert isoclear("market", "node", market, "a", "--name", "Dale", "--json").json["name"] == "Dale"
    assert "Square 2" in isoclear("market", "set", market, "--name", "Co-op", "--address", "Square 2").out
    assert isoclear("member", "set", market, "farm", "--email", "a@example.org", "--json").json["email"]
    assert (
        isoclear("money", "credit", market, "dairy", "--limit", 500, "--json").json["available"] == "500.00"
    )
    isoclear(
        "auction",
        "open",
        market,
        "one",
        "--periods",
        1,
        "--period",
        "P1D",
        "--start",
        "2035-03-05",
        "--review",
    )
    coop.bid("one", "farm", bid("milk", "supply", 5, 5))
    coop.bid("one", "dairy", bid("vats", "demand", 7, 5))
    assert "No bid from: tank" in isoclear("auction", "review", market, "one").out
    isoclear("run", "delete", isoclear("run", "start", market, "one", "--json").json["id"])
    isoclear("run", "start", market, "one", "--final")
    assert [each["price"] for each in isoclear("history", market, "--json").json] == [6]
    isoclear("money", "adjustment", market, "tank", "--amount", -2, "--reference", "Dues")
    assert [each["balance"] for each in isoclear("money", "balances", market, "--json").json] == [
        "-30.00",
        "30.00",
        "-2.00",
        "2.00",
    ]
    assert isoclear("money", "ledger", market, "tank", "--json").json[0]["reference"] == "Dues"
    assert len(isoclear("money", "totals", market, "--from", "2035-03-01", "--json").json) == 2
    isoclear("money", "journal", market, "--out", "journal.csv")
    assert len((tmp_path / "journal.csv").read_text().splitlines()) == 7

    key = isoclear("staff", "add", market, "--role", "operator", "--market", market).out.strip()
    monkeypatch.setenv("ISOCLEAR_KEY", key)
    name = coop.start_series(holidays=["2035-04-01"])["open"][0]
    changed = isoclear(
        "series", "change", market, "daily", "--every", "P2D", "--unset", "holiday", "--json"
    ).json
    assert (changed["every"], changed["holidays"]) == ("P2D", [])
    assert isoclear("series", "pause", market, "daily").out == "The series daily is paused.\n"
    isoclear("auction", "skip", market, name, "--reason", "A strike.")
    assert isoclear("events", market).out.endswith(f"{name} is skipped: A strike.\n")
    assert isoclear("log", market, "--json").json[-1]["staff"] == market
    isoclear("staff", "revoke", market)
    assert "revoked" in isoclear("series", "list", market, status=1).err


def test_clear_prints_the_items_that_the_api_gives(sqlite_api):
    run = sqlite_api.submit(case("lossy-storage")).clear()
    offline = isoclear("clear", ROOT / "tests" / "cases" / "lossy-storage.json", "--json").json
    for table in ("prices", "allocations", "settlements"):
        assert offline[table] == items(sqlite_api.operator, f"{run}/{table}")


def test_a_member_bids_and_reads_its_results(sqlite_api, use, tmp_path):
    name = "Öko #1?%"
    venue = sqlite_api.open_auction([name, "bob"], id="week 1#", periods=1, start="2035-03-05")
    where = venue.market_id, venue.auction_id
    (tmp_path / "bob.json").write_text(
        '[{"id": "d", "kind": "demand", "node": "a", "product": "x", "price": 20, "capacity": 4}]'
    )
    isoclear("bids", "submit", *where, "bob.json", "--stakeholder", "bob")

    use(venue.members[name])
    (tmp_path / "bids.csv").write_text(f"{HEADER}\n?a b,supply,a,x,five,10\nold,supply,c,x,1,1\n")
    refusal = isoclear("bids", "submit", *where, "bids.csv", status=1).err.splitlines()
    assert [line.split(", bid")[0] for line in refusal[1:]] == [
        "  row 2, column price",
        "  row 3, column node",
    ]
    (tmp_path / "bids.csv").write_text(f"{HEADER}\n?a b,supply,a,x,5,10\nold,supply,a,x,1,1\n")
    isoclear("bids", "submit", *where, "bids.csv")
    isoclear("bids", "withdraw", *where, "old")
    assert [bid["id"] for bid in isoclear("bids", "list", *where, "--json").json] == ["?a b"]
    assert "operator's key" in isoclear("run", "start", *where, status=1).err

    venue.clear(final=True)
    run = "/".join(where)
    assert isoclear("statement", run, "--json").json["amount"] == "20.00"
    assert "marginal" in isoclear("why", run, "?a b").out
    assert "2035-03-05" in isoclear("account", venue.market_id, "--from", "2035-03-01").out
    assert "Certificate: passed" in isoclear("run", "show", run).out
    isoclear("allocations", run, "--out", "mine.parquet")
    assert pq.read_table("mine.parquet")["stakeholder"].to_pylist() == [name]
    isoclear("statement", run, "bob", "--out", "bob.csv", status=1)
    isoclear("export", run, "--out", "run.json", status=1)
    assert {path.name for path in tmp_path.iterdir()} == {"bob.json", "bids.csv", "mine.parquet"}


def test_an_analyst_compares_a_scenario_with_the_base(sqlite_api, use, tmp_path):
    venue = sqlite_api.submit(case("marginal-seller"))
    start = "run", "start", venue.market_id, venue.auction_id, "--json"
    base = isoclear(*start).json["id"]
    (tmp_path / "dear.json").write_text('{"changes": [{"select": {"kind": "supply"}, "set_price": 8}]}')
    run = isoclear(*start, "--scenario", "dear.json").json["id"]
    assert isoclear("compare", base, run, "--json").json["surplus"] == {"base": 60, "run": 48, "change": -12}
    assert "total surplus" in isoclear("compare", base, run).out
    assert isoclear("compare", base, run, "--prices", "--json").json[0]["change"] == 3
    assert "over space" in isoclear("report", run).out
    assert f"indicative run {run}" in isoclear("settlements", f"{venue.market_id}/{venue.auction_id}").err
    assert isoclear("run", "list", venue.market_id, venue.auction_id).out.count("succeeded") == 2


def test_the_operator_manages_a_live_market(sqlite_api, use, monkeypatch):
    market = sqlite_api.open_auction().market_id
    isoclear("market", "add", market, "--node", "c", "--product", "z")
    assert [node["id"] for node in isoclear("market", "show", market, "--json").json["nodes"]] == [
        "a",
        "b",
        "c",
    ]
    assert '["supply"]' in isoclear("member", "limit", market, "ann", "--kind", "supply").out
    isoclear("member", "revoke", market, "bob")
    assert [member["has_key"] for member in isoclear("member", "list", market, "--json").json] == [
        True,
        False,
    ]
    isoclear("auction", "close", market, "a1")
    assert "closed" in isoclear("auction", "list", market).out
    monkeypatch.setenv("ISOCLEAR_KEY", isoclear("member", "rotate", market, "bob").out)
    assert isoclear("whoami", "--json").json["stakeholder"] == "bob"
    assert [found["id"] for found in isoclear("market", "list", "--json").json] == [market]


def test_a_cancelled_run_ends_the_wait(idle_api, monkeypatch):
    api = idle_api()
    monkeypatch.setenv("ISOCLEAR_URL", api.url)
    monkeypatch.setenv("ISOCLEAR_KEY", api.operator.key)
    venue = api.open_auction()
    run = isoclear("run", "start", venue.market_id, venue.auction_id, "--no-wait", "--json").json["id"]
    isoclear("run", "cancel", run)
    assert "was cancelled" in isoclear("run", "show", run, "--wait", status=1).err


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [
        ("ISOCLEAR_KEY", "", "set ISOCLEAR_KEY"),
        ("ISOCLEAR_KEY", "wrong", "HTTP 401"),
        ("ISOCLEAR_KEY", "clé", "characters that no key has"),
        ("ISOCLEAR_URL", "127.0.0.1", "should start with http://"),
        ("ISOCLEAR_URL", "http://127.0.0.1:port", "is not a URL"),
        ("ISOCLEAR_URL", "http://127.0.0.1:{deaf}", "no answer from the service"),
    ],
)
def test_a_wrong_setting_gets_one_message(variable, value, message, use, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv(variable, value.format(deaf=deaf.getsockname()[1]))
        [line] = isoclear("market", "list", status=1).err.splitlines()
    assert message in line


def test_the_book_in_force_reasons_and_a_base(sqlite_api, use, tmp_path):
    coop = Cooperative(sqlite_api)
    coop.start_series()
    day = coop.id, coop.next_auction()
    for member in (coop.farm, coop.tank):
        member.post(coop.standing, json=[bid("milk", "supply", 3, 10)])
    use(coop.farm)
    (tmp_path / "none.csv").write_text(HEADER)
    emptied = isoclear(
        "bids", "submit", *day, "none.csv", "--replace", "--standing", "--allow-empty", "--dry-run"
    )
    assert "correction" in emptied.out
    assert "standing" in isoclear("bids", "in-force", *day).out

    use(coop.operator)
    isoclear("series", "change", coop.id, "daily", "--from", "2036-01-01T00:00", "--gate-before", "PT1H")
    isoclear("series", "cancel-change", coop.id, "daily")
    assert "change" not in coop.series()
    exclude = "--exclude", "farm", "--reason", "One.", "--exclude", "tank", "--reason", "Two."
    base = isoclear("run", "start", *day, *exclude, "--json").json["id"]
    built = isoclear("run", "start", *day, "--base", base, "--json").json
    assert (built["base"], [each["reason"] for each in built["exclude"]]) == (base, ["One.", "Two."])
