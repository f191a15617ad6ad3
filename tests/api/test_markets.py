"""Markets, members, keys, permissions and the audit log."""

import secrets
from datetime import UTC, datetime

import pytest
from sqlalchemy.exc import DBAPIError

from app.store.database import reading
from app.store.tables import audit_log, metadata
from tests.api.harness import answer, items, offer


def test_a_market_reads_back_as_created_and_its_id_is_taken(api):
    nodes = [{"id": "z", "name": "Zürich", "latitude": 47.4, "longitude": 8.5}, {"id": "007"}]
    market = {"id": secrets.token_hex(4), "currency": "CHF", "nodes": nodes, "products": []}
    created = answer(api.operator.post("/v1/markets", json=market), 201)
    assert (created["timezone"], created["nodes"][0]) == ("UTC", nodes[0])
    assert answer(api.operator.get(f"/v1/markets/{market['id']}")) == created
    assert market["id"] in [each["id"] for each in items(api.operator, "/v1/markets", limit=50)]
    answer(api.operator.post("/v1/markets", json=market), 409)


def test_a_live_market_grows(api, venue, ann):
    late = offer("late", node="c", product="z")
    answer(ann.post(venue.bids, json=[offer()]), 201)
    answer(ann.post(venue.bids, json=[late]), 422)
    for kind, name in (("nodes", "c"), ("products", "z"), ("stakeholders", "cy")):
        added = answer(venue.operator.post(f"{venue.market}/{kind}", json=[{"id": name}]), 201)
        assert answer(venue.operator.get(f"{venue.market}/{kind}/{name}"))["id"] == name
    answer(api.client(added["items"][0]["api_key"]).post(venue.bids, json=[late]), 201)
    answer(venue.operator.post(venue.bids, json=[offer(stakeholder="cy")]), 201)


@pytest.mark.parametrize("kind", ["nodes", "products", "stakeholders"])
def test_additions_are_all_or_none(venue, kind):
    path = f"{venue.market}/{kind}"
    before = items(venue.operator, path, limit=1)
    assert len(before) == 2
    for second, status in ((before[0]["id"], 409), ("new", 422)):
        refusal = answer(venue.operator.post(path, json=[{"id": "new"}, {"id": second}]), status)
        assert [fault["index"] for fault in refusal["errors"]] == [1]
    assert items(venue.operator, path) == before


def test_keys_are_rotated_and_revoked_at_once(api, venue, ann):
    key = f"{venue.market}/stakeholders/ann/key"
    ann.post(venue.bids, json=[offer()])
    second = api.client(answer(ann.post(key), 201)["api_key"])
    answer(ann.get(venue.bids), 401)
    assert answer(second.get("/v1/me")) == {
        "role": "stakeholder",
        "market": venue.market_id,
        "stakeholder": "ann",
    }
    answer(venue.operator.delete(key), 204)
    answer(second.get(venue.bids), 401)
    assert not answer(venue.operator.get(f"{venue.market}/stakeholders/ann"))["has_key"]
    third = api.client(answer(venue.operator.post(key), 201)["api_key"])
    assert len(items(third, venue.bids)) == 1


def test_a_key_revoked_while_its_request_is_arriving_stores_nothing(api, venue, ann, monkeypatch):
    monkeypatch.setattr("app.api.dependencies._TRUSTED_SECONDS", 0)

    def body():
        yield b'[{"id": "1", "kind": "supply", "node": "a", '
        answer(venue.operator.delete(f"{venue.market}/stakeholders/ann/key"), 204)
        yield b'"product": "x", "price": 1, "capacity": 1}]'

    answer(ann.post(venue.bids, content=body()), 401)
    assert items(venue.operator, venue.bids) == []


def test_the_database_holds_no_key(api, venue, ann):
    rotated = venue.operator.post(
        f"{venue.market}/stakeholders/bob/key", headers={"Idempotency-Key": venue.market_id}
    )
    with reading(api.backend.engine) as connection:
        small = [table for table in metadata.sorted_tables if table.name != "bids" and table is not audit_log]
        log = audit_log.select().where(audit_log.c.bid.is_(None))
        dump = repr(
            [[*map(tuple, connection.execute(query))] for query in (*(t.select() for t in small), log)]
        )
    assert venue.market_id in dump
    for key in (ann.key, answer(rotated)["api_key"], api.operator.key):
        assert key not in dump


@pytest.mark.parametrize(
    ("bid", "field"),
    [
        (offer(kind="demand"), "kind"),
        (offer(node="b"), "node"),
        (offer(product="y"), "product"),
        (offer(byproducts={"y": 1}), "byproducts.y"),
        (
            {
                "id": "1",
                "kind": "transport",
                "from_node": "a",
                "to_node": "b",
                "product": "x",
                "price": 0,
                "capacity": 1,
            },
            "to_node",
        ),
        (
            {
                "id": "1",
                "kind": "technology",
                "node": "a",
                "inputs": {"x": 1},
                "outputs": {"y": 1},
                "price": 0,
                "capacity": 1,
            },
            "outputs.y",
        ),
    ],
)
def test_a_member_bids_only_within_its_permissions(sqlite_api, bid, field):
    venue = sqlite_api.open_auction()
    ann, path = venue.members["ann"], f"{venue.market}/stakeholders/ann/permissions"
    limits = {"kinds": ["supply", "transport", "technology"], "nodes": ["a"], "products": ["x"]}
    answer(venue.operator.put(path, json=limits))
    assert answer(ann.get(path)) == limits
    assert [fault["field"] for fault in answer(ann.post(venue.bids, json=[bid]), 403)["errors"]] == [field]
    answer(ann.post(venue.bids, json=[offer()]), 201)
    answer(ann.put(f"{venue.bids}/1", json=bid), 403)
    answer(venue.members["bob"].post(venue.bids, json=[bid]), 201)
    answer(venue.operator.put(path, json={}))
    answer(ann.put(f"{venue.bids}/1", json=bid))


def test_permissions_name_what_exists_and_an_empty_list_allows_nothing(venue, ann):
    path = f"{venue.market}/stakeholders/ann/permissions"
    assert (
        answer(venue.operator.put(path, json={"nodes": ["a", "z"]}), 422)["errors"][0]["field"] == "nodes[1]"
    )
    answer(venue.operator.put(path, json={"kinds": []}))
    answer(ann.post(venue.bids, json=[offer()]), 403)


def test_the_log_says_who_changed_what_and_when(venue, ann, bob):
    began = datetime.now(UTC)
    ann.post(venue.bids, json=[offer(price=1)])
    bob.post(venue.bids, json=[offer(price=99)])
    ann.post(venue.bids, json=[offer(price="refused")])
    venue.operator.put(f"{venue.bids}/1?stakeholder=ann", json=offer(price=2))
    ann.delete(f"{venue.bids}/1")
    venue.operator.delete(f"{venue.market}/stakeholders/bob/key")
    venue.operator.post(f"{venue.auction}/gate/close")

    own = items(ann, f"{venue.market}/audit")
    assert [(e["action"], e["role"], e["actor"], e["detail"] and e["detail"]["price"]) for e in own] == [
        ("stakeholder.added", "operator", None, None),
        ("bid.submitted", "stakeholder", "ann", 1),
        ("bid.amended", "operator", None, 2),
        ("bid.withdrawn", "stakeholder", "ann", 2),
    ]
    assert began < datetime.fromisoformat(own[1]["at"]) < datetime.now(UTC)
    everything = items(venue.operator, f"{venue.market}/audit")
    assert [(e["action"], e["stakeholder"]) for e in everything[-2:]] == [
        ("key.revoked", "bob"),
        ("gate.closed", None),
    ]
    assert items(venue.operator, f"{venue.market}/audit", stakeholder="ann") == own


def test_pages_of_the_log_miss_and_repeat_nothing(venue, ann):
    for batch in ("abcdefg", "h", "ijk"):
        ann.post(venue.bids, json=[offer(name) for name in batch])
    for limit in (1, 3):
        entries = items(ann, f"{venue.market}/audit", action="bid.submitted", limit=limit)
        assert "".join(entry["bid"] for entry in entries) == "abcdefghijk"


@pytest.mark.parametrize(
    "change", [audit_log.delete(), audit_log.update().values(actor="x")], ids=["delete", "update"]
)
def test_the_database_refuses_to_change_the_log(api, venue, change):
    with pytest.raises(DBAPIError, match="append-only"), api.backend.engine.begin() as connection:
        connection.execute(change)
