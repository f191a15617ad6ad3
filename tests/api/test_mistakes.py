"""Slips are refused or warned of, a bad bid can be excluded, and a wrong result can be voided."""

import json
import zoneinfo
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from importlib.resources import files

import iso4217
import pytest

from app.files.exports.run import digest_of
from app.market import zones
from tests.api.harness import answer, items, offer
from tests.cli.shell import isoclear
from tests.support.waiting import until

REASON = "190000 was typed for 190."


def buy(name="1", **fields):
    return offer(name, kind="demand", **fields)


def amounts(venue, run):
    return {row["stakeholder"]: row["amount"] for row in items(venue.operator, f"{run}/settlements")}


def verified(venue, run, tmp_path, change=lambda document: document, status=0):
    document = change(answer(venue.operator.get(f"{run}/export")))
    (tmp_path / "run.json").write_text(json.dumps(document | {"digest": digest_of(document)}))
    isoclear("verify", tmp_path / "run.json", status=status)
    return document


@pytest.mark.parametrize(
    ("bid", "field", "bound"),
    [
        (offer(price=190000), "price", "price cap of 'x', which is 500"),
        (buy(price=[5, -1]), "price", "price floor"),
        (offer(capacity=[0, 0.5]), "capacity", "least capacity"),
        (offer(capacity=101), "capacity", "greatest capacity"),
        (offer(price=None, capacity=None, steps=[{"price": 5, "capacity": 60}] * 2), "steps", "120 is above"),
        (offer(price=None, capacity=None, steps=[{"price": 501, "capacity": 5}]), "steps[0].price", "cap"),
        (offer(price=None, curve={"linear": 60, "step": 1}), "curve", "600 is above"),
    ],
)
def test_a_bid_outside_its_products_bounds_is_refused(venue, ann, bid, field, bound):
    answer(ann.post(venue.bids, json=[offer()]), 201)
    bounds = {"price_floor": 0, "price_cap": 500, "min_capacity": 1, "max_capacity": 100}
    assert answer(venue.operator.patch(f"{venue.market}/products/x", json=bounds)).items() >= bounds.items()
    for refused in (ann.post(venue.bids, json=[bid | {"id": "2"}]), ann.put(f"{venue.bids}/1", json=bid)):
        [fault] = answer(refused, 422)["errors"]
        assert (fault["field"], bound in fault["message"]) == (field, True)
    store = offer("store", kind="storage", price=900, capacity=1000)
    allowed = [offer("idle", capacity=0), offer("edge", price=500, capacity=100), store]
    answer(ann.post(venue.bids, json=[*allowed, bid | {"id": "other", "product": "y"}]), 201)


def test_bounds_come_with_a_product_and_change_one_at_a_time(api):
    venue = api.open_auction(market={"nodes": [{"id": "a"}], "products": [{"id": "x", "price_cap": 9}]})
    ann, product = venue.members["ann"], f"{venue.market}/products/x"
    sheet = "id,kind,node,product,price,capacity\n1,supply,a,x,10,1\n"
    assert answer(ann.post(f"{venue.auction}/sheet", content=sheet), 422)["errors"][0]["row"] == 2
    assert "price_floor" in answer(api.operator.patch(product, json={"price_floor": 10}), 422)["detail"]
    answer(api.operator.patch(product, json={"unit": "t"}))
    assert answer(ann.get(product)) == {"id": "x", "name": None, "unit": "t", "price_cap": 9}
    answer(api.operator.patch(product, json={"price_cap": None}))
    answer(ann.post(f"{venue.auction}/sheet", content=sheet), 201)
    log = items(api.operator, f"{venue.market}/audit", action="product.changed")
    assert [entry["detail"] for entry in log] == [{"id": "x", "unit": "t"}, {"id": "x", "price_cap": None}]


def test_a_bid_far_from_the_last_prices_is_warned_of_and_reviewed(api):
    venue = api.open_auction(["ann", "bob", "cy"])
    ann, bob, _ = venue.members.values()
    assert "warnings" not in answer(ann.post(venue.bids, json=[offer(price=190)]), 201)
    answer(bob.post(venue.bids, json=[buy(price=200, capacity=4)]), 201)
    run = venue.clear(final=True)
    answer(api.operator.post(f"{venue.market}/auctions", json={"id": "a2", "periods": 1}), 201)
    second = f"{venue.market}/auctions/a2"

    prices = {"high": 1900, "low": 19, "near": 1899, "free": 0}
    receipt = answer(bob.post(f"{second}/bids", json=[buy(name, price=p) for name, p in prices.items()]), 201)
    assert receipt["warnings"] == [
        "Bid 'high' has the price 1,900, but 'x' last traded at 190.",
        "Bid 'low' has the price 19, but 'x' last traded at 190.",
    ]
    amended = bob.put(f"{second}/bids/near", json=buy("near", price=190000))
    assert "190,000" in json.loads(amended.headers["X-Warnings"])[0]
    review = answer(api.operator.get(f"{second}/review"))
    assert ([each["bid"] for each in review["outliers"]], review["silent"]) == (
        ["high", "low", "near"],
        ["ann", "cy"],
    )

    answer(api.operator.post(f"{run}/void", json={"reason": REASON}))
    assert answer(api.operator.get(f"{second}/review"))["outliers"] == []


def test_a_gate_can_wait_for_review(api):
    gate = (datetime.now(UTC) + timedelta(seconds=1)).isoformat()
    venue = api.open_auction(gate_closes_at=gate, clear_at_gate=False)
    until(lambda: items(api.operator, f"{venue.market}/audit", action="gate.closed"), "the gate")
    state = answer(api.operator.get(venue.auction))
    assert (state["gate"], state["final_run"], state["clear_at_gate"]) == ("closed", None, False)
    venue.clear(final=True)


@pytest.fixture
def slipped(api):
    """Ann's slip sets the price, as Bob wants more than there is."""
    venue = api.open_auction(["ann", "bob", "cy"], periods=1)
    ann, bob, cy = venue.members.values()
    answer(cy.post(venue.bids, json=[offer(price=100, capacity=12)]), 201)
    answer(ann.post(venue.bids, json=[buy("slip", price=190000, capacity=20), buy("sound", price=120)]), 201)
    answer(bob.post(venue.bids, json=[buy(price=150, capacity=5)]), 201)
    return venue


def test_a_wrong_result_is_voided_and_cleared_again_without_the_slip(slipped, tmp_path):
    venue, (ann, bob, _) = slipped, slipped.members.values()
    wrong, account = venue.clear(final=True), f"{venue.market}/stakeholders/ann/statement"
    assert answer(ann.get(account))["amount"] == "-2280000.00"
    answer(venue.operator.post(f"{venue.auction}/runs", json={"final": True}), 409)

    answer(venue.operator.post(f"{wrong}/void", json={"reason": " "}), 422)
    answer(venue.operator.post(f"{wrong}/void", json={"reason": REASON}))
    answer(venue.operator.post(f"{wrong}/void", json={"reason": REASON}), 409)
    void = answer(bob.get(wrong))
    assert (void["status"], void["void_reason"], bool(void["voided_at"])) == ("succeeded", REASON, True)
    assert answer(ann.get(f"{wrong}/settlements/ann"))["amount"] == "-2280000.00"
    assert answer(ann.get(account))["lines"] == []
    assert answer(ann.get(venue.auction))["final_run"] is None
    answer(ann.post(venue.bids, json=[buy("late")]), 409)
    assert verified(venue, wrong, tmp_path)["run"]["void_reason"] == REASON

    exclude = [{"stakeholder": "ann", "bid": "slip"}]
    right = venue.clear(final=True, exclude=exclude, reason=REASON)
    assert amounts(venue, right) == {"ann": "-840.00", "bob": "-600.00", "cy": "1440.00"}
    assert answer(ann.get(account))["amount"] == "-840.00"
    assert len(items(ann, f"{right}/bids")) == len(items(ann, venue.bids)) == 2
    assert (answer(ann.get(right))["exclude"], answer(ann.get(right))["reason"]) == (exclude, REASON)
    assert (answer(bob.get(right))["exclude"], answer(bob.get(right))["reason"]) == (None, None)
    assert REASON in items(ann, f"{right}/bids/slip/explanation")[0]["reason"]
    [entry] = items(ann, f"{venue.market}/audit", action="bid.excluded")
    assert (entry["bid"], entry["detail"]["reason"]) == ("slip", REASON)
    assert items(bob, f"{venue.market}/audit", action="bid.excluded") == []

    assert verified(venue, right, tmp_path)["version"] == 2
    verified(venue, right, tmp_path, lambda document: document | {"exclude": []}, status=1)


def test_a_whole_member_can_be_excluded_and_an_indicative_run_needs_no_reason(slipped):
    run = slipped.clear(exclude=[{"stakeholder": "ann"}])
    assert amounts(slipped, run) == {"bob": "-500.00", "cy": "500.00"}
    assert items(slipped.operator, f"{slipped.market}/audit", action="bid.excluded") == []
    answer(slipped.operator.post(f"{run}/void", json={"reason": REASON}), 409)


@pytest.mark.parametrize(
    ("request_", "field"),
    [
        ({"exclude": [{"stakeholder": "ann"}]}, "reason"),
        ({"reason": REASON}, "exclude"),
        ({"exclude": [{"stakeholder": "dee"}], "reason": REASON}, "exclude[0].stakeholder"),
        ({"exclude": [{"stakeholder": "bob", "bid": "slip"}], "reason": REASON}, "exclude[0].bid"),
        ({"exclude": [{"stakeholder": "bob"}] * 2, "reason": REASON}, "exclude[1]"),
    ],
)
def test_a_faulty_exclusion_leaves_the_gate_open(slipped, request_, field):
    refusal = answer(slipped.operator.post(f"{slipped.auction}/runs", json={"final": True} | request_), 422)
    assert [fault["field"] for fault in refusal["errors"]] == [field]
    assert answer(slipped.operator.get(slipped.auction))["gate"] == "open"


def test_of_many_voids_at_once_one_counts(slipped):
    run = slipped.clear(final=True)
    with ThreadPoolExecutor(6) as pool:
        voids = pool.map(lambda _: slipped.operator.post(f"{run}/void", json={"reason": REASON}), range(6))
    assert sorted(response.status_code for response in voids) == [200] + [409] * 5


def test_a_member_cannot_measure_the_others_columns_by_what_is_refused(idle_api):
    api = idle_api(max_columns_per_auction=90)

    def room(others):
        venue = api.open_auction(periods=1)
        ann, bob = venue.members.values()
        answer(bob.post(venue.bids, json=[offer(str(n)) for n in range(others)]), 201)
        sizes = range(90, 0, -1)
        return next(
            n for n in sizes if ann.post(venue.bids, json=[offer(str(k)) for k in range(n)]).is_success
        )

    assert [room(others) for others in (1, 29, 31, 59)] == [90, 90, 60, 60]


def test_a_market_outlives_its_currencys_place_in_the_standard(sqlite_api, monkeypatch, tmp_path):
    market = {"currency": "JPY", "nodes": [{"id": "a"}], "products": [{"id": "x"}]}
    venue = sqlite_api.open_auction(market=market, periods=1)
    answer(venue.members["ann"].post(venue.bids, json=[offer()]), 201)
    answer(venue.members["bob"].post(venue.bids, json=[buy(price=9, capacity=4)]), 201)
    run = venue.clear(final=True)

    def withdrawn(code):
        raise ValueError(code)

    monkeypatch.setattr(iso4217, "Currency", withdrawn)
    assert answer(venue.operator.get(venue.market))["minor_digits"] == 0
    assert answer(venue.operator.get(f"{venue.market}/stakeholders/ann/statement"))["amount"] == "20"
    assert "ann,20,0" in venue.operator.get(f"{run}/export/settlements").text
    assert verified(venue, run, tmp_path)["market"]["minor_digits"] == 0
    verified(venue, run, tmp_path, lambda document: document | {"market": market | {"id": "as-released"}})
    answer(venue.operator.post("/v1/markets", json=market | {"id": "new"}), 422)


def test_a_withdrawn_currency_clears_with_its_digits_given(sqlite_api):
    market = {"currency": "BGN", "minor_digits": 2, "nodes": [{"id": "a"}], "products": [{"id": "x"}]}
    venue = sqlite_api.open_auction(market=market, periods=1)
    answer(venue.members["ann"].post(venue.bids, json=[offer(), buy("2", price=9, capacity=4)]), 201)
    assert amounts(venue, venue.clear()) == {"ann": "0.00"}


def test_zones_come_from_the_pinned_package_and_not_from_the_host(sqlite_api, tmp_path):
    (tmp_path / "Asia").mkdir()
    (tmp_path / "Asia" / "Almaty").write_bytes(files("tzdata").joinpath("zoneinfo", "UTC").read_bytes())
    zoneinfo.reset_tzpath([tmp_path])
    try:
        assert zoneinfo.ZoneInfo.no_cache("Asia/Almaty").utcoffset(
            datetime(2030, 1, 1, tzinfo=UTC)
        ) == timedelta(0)
        zones.zone.cache_clear()
        market = {"timezone": "Asia/Almaty", "nodes": [], "products": []}
        venue = sqlite_api.open_auction(market=market, start="2030-01-01T00:00")
        assert answer(venue.operator.get(venue.auction))["start"] == "2030-01-01T00:00:00+05:00"
    finally:
        zoneinfo.reset_tzpath()
    answer(venue.operator.post("/v1/markets", json=market | {"id": "here", "timezone": "localtime"}), 422)


@pytest.mark.parametrize("name", ['6" pipe', "a\\b"])
def test_search_finds_an_id_with_a_quote_or_a_backslash(venue, ann, name):
    answer(ann.post(venue.bids, json=[offer(name), offer("other")]), 201)
    assert [bid["id"] for bid in items(ann, venue.bids, search=name)] == [name]
