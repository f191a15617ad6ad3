"""What a member's own software needs: keys of its own, dry runs and replacements as JSON, and CORS."""

import pytest
from pydantic import ValidationError

from app.settings import Settings
from tests.api.harness import IdleRunner, answer, items, offer, serving


def further_key(api, venue, name, access="trade"):
    made = venue.members["ann"].post(
        f"{venue.market}/stakeholders/ann/keys", json={"id": name, "access": access}
    )
    return api.client(answer(made, 201)["api_key"])


def test_a_further_key_is_listed_logged_and_revoked_alone(api):
    venue = api.open_auction()
    ann, keys = venue.members["ann"], f"{venue.market}/stakeholders/ann/keys"
    software, books = further_key(api, venue, "software"), further_key(api, venue, "books", "read")
    answer(ann.post(keys, json={"id": "books", "access": "trade"}), 409)
    answer(ann.post(keys, json={"id": "more", "access": "admin"}), 422)

    answer(software.post(venue.bids, json=[offer()]), 201)

    assert answer(software.get("/v1/me")).items() >= {"stakeholder": "ann", "key": "software"}.items()
    assert [(key["id"], bool(key["last_used_at"])) for key in items(ann, keys)] == [
        ("books", False),
        ("software", True),
    ]
    answer(ann.delete(f"{keys}/software"), 204)
    answer(ann.delete(f"{keys}/software"), 404)
    answer(software.get("/v1/me"), 401)
    assert len(items(books, venue.bids)) == 1
    submitted, revoked = items(books, f"{venue.market}/audit")[-2:]
    assert (submitted["actor"], submitted["key"]) == ("ann", "software")
    assert (revoked["action"], revoked["detail"], "key" in revoked) == (
        "key.revoked",
        {"key": "software"},
        False,
    )


def test_further_keys_outlive_a_new_first_key_but_not_its_revoking(api):
    venue = api.open_auction()
    software, member = further_key(api, venue, "software"), f"{venue.market}/stakeholders/ann"
    retry = {"headers": {"Idempotency-Key": "once"}}
    answer(venue.members["ann"].post(f"{member}/key", **retry), 201)
    answer(software.post(f"{member}/key", **retry), 403)
    answer(api.operator.put(f"{member}/permissions", json={"kinds": []}))
    answer(software.post(venue.bids, json=[offer()]), 403)
    answer(software.get(venue.bids))

    answer(api.operator.delete(f"{member}/key"), 204)

    answer(software.get(venue.bids), 401)


def test_json_bids_are_checked_and_replaced_as_a_sheets_are(api):
    venue = api.open_auction()
    ann, new = venue.members["ann"], [offer("kept"), offer("moved", price=3), offer("new")]

    def post(bids, status, **query):
        return answer(ann.post(venue.bids, json=bids, params=query), status)

    assert post([offer("old")], 200, dry_run=True) == {"count": 1, "columns": 2, "dry_run": True}
    assert post([offer("old"), offer("kept"), offer("moved")], 201) == {"count": 3, "columns": 6}
    before = items(ann, venue.bids)
    changes = post(new, 200, replace=True, dry_run=True)["changes"]
    assert [changes[kind] for kind in ("added", "changed", "withdrawn")] == [["new"], ["moved"], ["old"]]
    post([], 422, replace=True)
    post(new, 422, based_on=changes["based_on"])
    post(new, 412, replace=True, based_on="other")
    post([*new, offer("bad", node="nowhere")], 422, replace=True)
    answer(api.operator.post(venue.bids, json=new, params={"replace": True}), 422)
    assert items(ann, venue.bids) == before

    post(new, 201, replace=True, based_on=changes["based_on"])
    assert items(ann, venue.bids) == [each | {"stakeholder": "ann"} for each in new]
    post([], 201, replace=True, allow_empty=True)
    assert items(ann, venue.bids) == []


def test_cors_admits_the_listed_origins_to_the_api_alone(sqlite_api, tmp_path):
    def allowed(api, origin, path="/v1/me"):
        asked = {"Access-Control-Request-Method": "PUT", "Origin": origin}
        asked["Access-Control-Request-Headers"] = "authorization, content-type, if-match"
        response = api.client().options(path, headers=asked)
        return response.is_success and response.headers["Access-Control-Allow-Origin"] == origin

    farm = "https://farm.example.org"
    assert not allowed(sqlite_api, farm)
    with serving(
        tmp_path, IdleRunner(), cors_origins="https://Farm.example.org:443/, http://localhost:5173"
    ) as api:
        assert allowed(api, farm)
        assert not allowed(api, f"{farm}.example.com")
        assert not allowed(api, farm, "/sign-in")
        refused = api.client().get("/v1/me", headers={"Origin": farm})
        assert (refused.status_code, refused.headers["Access-Control-Allow-Origin"]) == (401, farm)
        assert "Access-Control-Allow-Credentials" not in refused.headers


@pytest.mark.parametrize(
    "origin", ["farm.example.org", "https://farm.example.org/app", "https://*.example.org"]
)
def test_an_origin_that_no_browser_would_send_is_refused(origin, monkeypatch):
    monkeypatch.setenv("ISOCLEAR_CORS_ORIGINS", origin)
    with pytest.raises(ValidationError, match="should be an origin"):
        Settings()
