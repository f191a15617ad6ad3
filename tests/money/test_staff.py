"""Named staff. `tests/api/test_access.py` tries every route with each role."""

import secrets

import pytest

from tests.api.harness import answer, items
from tests.daily.market import bid


@pytest.fixture
def hire(coop):
    def hire(role, markets=None):
        name = secrets.token_hex(4)
        [issued] = answer(
            coop.operator.post("/v1/staff", json=[{"id": name, "role": role, "markets": markets}]), 201
        )["items"]
        return name, coop.api.client(issued["api_key"])

    return hire


def test_the_log_names_staff_and_records_their_reading_of_an_open_book(coop, hire):
    (name, desk), (reader, auditor) = hire("operator", [coop.id]), hire("auditor")
    answer(desk.post(f"{coop.path}/auctions", json={"id": "one", "periods": 1}), 201)
    coop.bid("one", "farm", bid("milk", "supply", 5, 5))
    trial = coop.settle("one", final=False)

    for _ in range(2):
        answer(desk.get(f"{coop.auction('one')}/bids"))
    answer(auditor.get(f"{trial}/allocations"))
    coop.settle("one")
    answer(hire("auditor")[1].get(f"{coop.auction('one')}/bids"))

    log = [
        (e["action"], e["role"], e["staff"])
        for e in items(coop.operator, f"{coop.path}/audit")
        if "staff" in e
    ]
    assert log == [
        ("auction.opened", "operator", name),
        ("book.read", "operator", name),
        ("book.read", "operator", reader),
    ]


def test_bids_read_through_the_log_are_recorded_too(coop, hire):
    coop.open("one")
    coop.bid("one", "farm", bid("milk", "supply", 5, 5))
    name, auditor = hire("auditor")

    answer(auditor.get(f"{coop.path}/audit"))

    assert [entry["staff"] for entry in items(coop.operator, f"{coop.path}/audit", action="book.read")] == [
        name
    ]


def test_an_operator_lists_only_its_own_markets_and_their_runs(sold, hire):
    sold.api.open_auction().clear()
    name, desk = hire("operator", [sold.id])

    assert [market["id"] for market in items(desk, "/v1/markets")] == [sold.id]
    assert [run["market"] for run in items(desk, "/v1/runs")] == [sold.id]
    assert answer(desk.get("/v1/me"))["staff"] == name


def test_a_key_can_be_rotated_revoked_and_given_another_role(coop, hire):
    name, old = hire("auditor")
    new = coop.api.client(answer(old.post(f"/v1/staff/{name}/key"), 201)["api_key"])
    answer(old.get("/v1/me"), 401)
    answer(new.patch(coop.path, json={"name": "Mine"}), 403)
    answer(new.put(f"/v1/staff/{name}", json={"role": "admin"}), 403)

    answer(coop.operator.put(f"/v1/staff/{name}", json={"role": "operator"}))
    answer(new.patch(coop.path, json={"name": "Mine"}))
    answer(coop.operator.delete(f"/v1/staff/{name}/key"), 204)

    answer(new.get("/v1/me"), 401)
    own = [entry["action"] for entry in items(coop.operator, "/v1/audit") if entry["detail"]["id"] == name]
    assert own == ["staff.added", "key.rotated", "staff.changed", "key.revoked"]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"role": "admin", "markets": []}, "every market"),
        ({"role": "operator", "markets": ["absent"]}, "no market 'absent'"),
        ({"role": "boss"}, "'admin'"),
    ],
)
def test_duties_that_make_no_sense_are_refused(coop, fields, cause):
    assert cause in answer(coop.operator.post("/v1/staff", json=[{"id": "new"} | fields]), 422)["detail"]
