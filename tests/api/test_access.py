"""Every route in the OpenAPI document against every role. A new route fails here until it has a rule."""

import secrets

import pytest

from tests.api.harness import IdleRunner, answer, items, offer, operations, serving
from tests.daily.market import DAILY

OK = "ok"
OWNER, BID, PRICE = "sealed-owner", "sealed-bid", 1.2345

# What the owner, another member and a member of another market get, when a request names the owner's
# business. The operator always gets through. Without a valid key, nobody does.
OPERATOR = (403, 403, 403)
OWN = (OK, 403, 404)
MARKET = (OK, OK, 404)
ANY_KEY = (OK, OK, OK)
PUBLIC = ("get_health", "get_readiness")
# Of the staff, these need an admin, though an auditor of every market may read them.
ADMIN = (
    "get_metrics",
    "create_market",
    "add_staff",
    "list_staff",
    "set_staff_duties",
    "rotate_staff_key",
    "revoke_staff_key",
    "list_staff_changes",
)
# A further key gets what its member gets, except here. One that only reads changes nothing.
KEY_ROUTES = ("rotate_key", "revoke_key", "add_key", "list_keys", "revoke_further_key")

RULES = {
    "get_identity": ANY_KEY,
    "list_markets": ANY_KEY,
    "get_market": MARKET,
    "change_market": OPERATOR,
    "change_product": OPERATOR,
    "review_auction": OPERATOR,
    "void_run": OPERATOR,
    "delete_run": OPERATOR,
    "get_tariff": MARKET,
    **dict.fromkeys(("request_sweep", "get_sweep", "list_bottlenecks"), OPERATOR),
    "list_distances": MARKET,
    "set_distances": OPERATOR,
    "list_consignments": OWN,
    "export_consignments": OWN,
    "get_consignment": (OK, 404, 404),
    "set_weight": (OK, 404, 404),
    "record_weights": (OK, 422, 404),
    "get_credit": OWN,
    "list_deliveries": OWN,
    "list_entries": OWN,
    "export_entries": OWN,
    "get_balance": OWN,
    "list_invoices": OWN,
    "get_invoice": (OK, 404, 404),
    "export_invoice": (OK, 404, 404),
    "export_journal": MARKET,
    **dict.fromkeys(
        ("set_tariff", "set_credit", "record_deliveries", "record_payment", "record_adjustment"), OPERATOR
    ),
    **dict.fromkeys(
        ("list_balances", "list_totals", "issue_invoices", "export_totals", "export_ledger"), OPERATOR
    ),
    **dict.fromkeys(ADMIN, OPERATOR),
    "skip_auction": OPERATOR,
    "change_node": OPERATOR,
    "get_housekeeping": OPERATOR,
    "get_stuck_mail": OPERATOR,
    "get_failing_steps": OPERATOR,
    "change_housekeeping": OPERATOR,
    "change_stakeholder": OWN,
    "list_events": MARKET,
    "list_price_history": MARKET,
    "list_positions": OWN,
    "export_positions": OWN,
    "list_schedule": OWN,
    "export_schedule": OWN,
    "list_market_schedule": OPERATOR,
    "export_market_schedule": OPERATOR,
    "list_limits": OWN,
    "export_limits": OWN,
    "list_series": MARKET,
    "get_series": MARKET,
    "cancel_series_change": OPERATOR,
    **{f"{verb}_series": OPERATOR for verb in ("create", "change", "pause", "resume", "end")},
    **{f"{verb}_standing_bids": OWN for verb in ("submit", "list")},
    **{f"{verb}_standing_bid": OWN for verb in ("get", "amend", "withdraw")},
    "upload_standing_sheet": OWN,
    "download_standing_sheet": OWN,
    "get_standing_sheet_template": MARKET,
    "add_nodes": OPERATOR,
    "list_nodes": MARKET,
    "get_node": MARKET,
    "add_products": OPERATOR,
    "list_products": MARKET,
    "get_product": MARKET,
    "list_audit_entries": OWN,
    "add_stakeholders": OPERATOR,
    "list_stakeholders": MARKET,
    "get_stakeholder": OWN,
    "rotate_key": OWN,
    "revoke_key": OWN,
    **dict.fromkeys(("add_key", "list_keys", "revoke_further_key"), OWN),
    "get_permissions": OWN,
    "set_permissions": OPERATOR,
    "get_account": OWN,
    "create_auction": OPERATOR,
    "list_auctions": MARKET,
    "get_auction": MARKET,
    "schedule_gate": OPERATOR,
    "close_gate": OPERATOR,
    "submit_bids": OWN,
    "list_bids": OWN,
    "list_book": OWN,
    "list_run_book": OWN,
    "get_bid": OWN,
    "amend_bid": OWN,
    "withdraw_bid": OWN,
    "request_run": OPERATOR,
    "list_auction_runs": MARKET,
    "list_runs": ANY_KEY,
    "get_run": MARKET,
    "cancel_run": OPERATOR,
    "list_prices": MARKET,
    "list_allocations": OWN,
    "list_settlements": OWN,
    "get_settlement": OWN,
    "list_run_bids": OWN,
    "explain_bid": OWN,
    "list_product_reports": OPERATOR,
    "get_product_report": OPERATOR,
    "compare_runs": OPERATOR,
    "compare_prices": OPERATOR,
    "upload_sheet": OWN,
    "download_sheet": OWN,
    "get_sheet_template": MARKET,
    "export_prices": MARKET,
    "export_allocations": OWN,
    "export_settlements": OWN,
    "export_statements": OWN,
    "export_account": OWN,
    "export_run": OPERATOR,
}

BODIES = {
    "add_key": {"json": {"id": "another", "access": "read"}},
    "set_distances": {"json": []},
    "request_sweep": {"json": {"scenarios": [{}]}},
    "set_weight": {"json": {"quantity": 2, "ticket": "7"}},
    "create_market": {"json": {"id": "another", "nodes": [], "products": []}},
    "change_market": {"json": {"name": "Another"}},
    "change_product": {"json": {"price_cap": 100}},
    "void_run": {"json": {"reason": "A slip."}},
    "set_tariff": {"json": {"fees": {"x": 1}}},
    "set_credit": {"json": {"limit": 5}},
    "record_deliveries": {"json": [{"stakeholder": OWNER, "bid": BID, "period": 0, "quantity": 1}]},
    "record_payment": {"json": {"amount": 5, "reference": "Bank"}},
    "record_adjustment": {"json": {"amount": 5, "reference": "Dues"}},
    "issue_invoices": {"json": {"through": "2100-01-01"}},
    "add_staff": {"json": []},
    "set_staff_duties": {"json": {"role": "auditor"}},
    "skip_auction": {"json": {"reason": "A holiday."}},
    "change_node": {"json": {"name": "A"}},
    "change_housekeeping": {"json": {"keep_indicative_days": 1}},
    "change_stakeholder": {"json": {"email": "owner@example.org"}},
    "create_series": {"json": DAILY | {"id": "another"}},
    "change_series": {"json": {"gate_before": "PT1H"}},
    "add_nodes": {"json": [{"id": "c"}]},
    "add_products": {"json": [{"id": "z"}]},
    "add_stakeholders": {"json": [{"id": "cy"}]},
    "set_permissions": {"json": {"kinds": []}},
    "create_auction": {"json": {"id": "a2", "periods": 1}},
    "schedule_gate": {"json": {"gate_closes_at": "2100-01-01T00:00"}},
    "submit_bids": {"json": [offer("new")]},
    "amend_bid": {"json": offer(BID)},
    "upload_sheet": {"content": "id,kind,node,product,price,capacity\nnew,supply,a,x,1,1\n"},
}
BODIES |= {
    name.replace("_", "_standing_", 1): BODIES[name] for name in ("submit_bids", "amend_bid", "upload_sheet")
}

AFTER_A_RESULT = ("void_run", "delete_run", "record_deliveries", "set_weight", "record_weights")

OPERATIONS = operations()
KEYED = [name for name in OPERATIONS if name not in PUBLIC]
READS = [name for name in KEYED if OPERATIONS[name]["method"] == "GET"]


class Scene:
    """A market in which the owner has bid, with a client for each role."""

    def __init__(self, api):
        self.venue = venue = api.open_auction([OWNER, "other", "revoked"])
        self.operator, self.owner, self.other = api.operator, venue.members[OWNER], venue.members["other"]
        # It has the owner's id, which must earn it nothing here.
        self.outsider = (elsewhere := api.open_auction([OWNER])).members[OWNER]
        self.strangers = [api.client(), api.client("iso_unknown"), venue.members["revoked"]]
        answer(api.operator.delete(f"{venue.market}/stakeholders/revoked/key"), 204)
        answer(self.owner.post(venue.bids, json=[offer(BID, price=PRICE)]), 201)
        answer(self.other.post(venue.bids, json=[offer(kind="demand", price=9, capacity=20)]), 201)
        answer(api.operator.post(f"{venue.market}/series", json=DAILY), 201)
        answer(self.owner.post(f"{venue.market}/series/daily/bids", json=[offer(BID, price=PRICE)]), 201)
        self.names = {"market": venue.market_id, "auction": "a1", "stakeholder": OWNER, "bid": BID}
        self.names |= {"node": "a", "product": "x", "series": "daily", "invoice": 2, "name": venue.market_id}
        self.names["key"] = "read"
        keys = f"{venue.market}/stakeholders/{OWNER}/keys"
        self.reader, self.trader = (
            api.client(answer(self.owner.post(keys, json={"id": each, "access": each}), 201)["api_key"])
            for each in ("read", "trade")
        )
        self.names["consignment"] = "none"
        duties = {
            venue.market_id: {"role": "auditor"},
            "admin": {"role": "admin"},
            "operator": {"role": "operator", "markets": [venue.market_id]},
            "auditor": {"role": "auditor", "markets": [venue.market_id]},
            "general auditor": {"role": "auditor"},
            "foreign operator": {"role": "operator", "markets": [elsewhere.market_id]},
        }
        people = [
            each | {"id": role if role == venue.market_id else secrets.token_hex(6)}
            for role, each in duties.items()
        ]
        keys = answer(api.operator.post("/v1/staff", json=people), 201)["items"]
        self.staff = {role: api.client(key["api_key"]) for role, key in zip(duties, keys, strict=True)}

    def call(self, client, name, **names):
        operation, names = OPERATIONS[name], self.names | names
        asked = [each["name"] for each in operation.get("parameters", []) if each["in"] == "query"]
        query = {
            field: names[field] for field in ("stakeholder", "base") if names.get(field) and field in asked
        }
        path = operation["path"].format(**names)
        weights = [{"id": names["consignment"]} | BODIES["set_weight"]["json"]]
        body = (BODIES | {"record_weights": {"json": weights}}).get(name, {})
        return client.request(operation["method"], path, params=query, **body)

    def clear(self, *, final):
        """With a load that the owner carries from itself to itself."""
        market, own = self.venue.market, {"product": "y", "capacity": 1}
        answer(self.operator.patch(f"{market}/products/y", json={"dispatch": True}))
        lane = {"id": "lane", "kind": "transport", "from_node": "a", "to_node": "b", "price": 1} | own
        bids = [offer("heap", **own), lane, offer("field", kind="demand", node="b", price=9, **own)]
        answer(self.owner.post(self.venue.bids, json=bids), 201)
        self.names["run"] = self.venue.clear(final=final).split("/")[-1]
        for load in items(self.operator, f"{market}/consignments"):
            self.names["consignment"] = load["id"]


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def cleared(request):
    scene = Scene(request.getfixturevalue(f"{request.param}_api"))
    scene.names["base"] = scene.venue.clear().split("/")[-1]
    scene.names["sweep"] = answer(scene.call(scene.operator, "request_sweep"), 202)["id"]
    scene.clear(final=True)
    answer(scene.call(scene.operator, "record_deliveries"), 201)
    answer(scene.call(scene.operator, "issue_invoices"), 201)
    return scene


@pytest.fixture(scope="module")
def idle(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("idle"), IdleRunner()) as api:
        yield api


def outcome(response):
    return OK if response.is_success else response.status_code


def test_every_route_has_a_rule_and_declares_its_key():
    assert set(RULES) == set(KEYED)
    assert [name for name, operation in OPERATIONS.items() if "security" in operation] == KEYED


@pytest.mark.parametrize("name", PUBLIC)
def test_a_probe_needs_no_key(idle, name):
    assert answer(idle.client().get(OPERATIONS[name]["path"])) == {"status": "ok"}


@pytest.mark.parametrize("name", READS)
def test_who_may_read(cleared, name):
    for stranger in cleared.strangers:
        refused = cleared.call(stranger, name)
        answer(refused, 401)
        assert refused.headers["WWW-Authenticate"] == "Bearer"
    members = cleared.owner, cleared.other, cleared.outsider
    assert tuple(outcome(cleared.call(member, name)) for member in members) == RULES[name]
    for further in (cleared.reader, cleared.trader):
        assert outcome(cleared.call(further, name)) == (403 if name in KEY_ROUTES else RULES[name][0])
    assert outcome(cleared.call(cleared.operator, name)) == OK
    within, beyond = (403, 403) if name in ADMIN else (OK, OK if RULES[name] == ANY_KEY else 404)
    expected = {
        "admin": OK,
        "general auditor": OK,
        "operator": within,
        "auditor": within,
        "foreign operator": beyond,
    }
    assert {role: outcome(cleared.call(cleared.staff[role], name)) for role in expected} == expected


@pytest.mark.parametrize("name", [name for name in KEYED if name not in READS])
def test_who_may_change(idle, sqlite_api, name):
    def fresh():
        scene = Scene(sqlite_api if name in AFTER_A_RESULT else idle)
        if name in AFTER_A_RESULT:
            scene.clear(final=name != "delete_run")
        elif "{run}" in OPERATIONS[name]["path"]:
            scene.names["run"] = scene.venue.request_run(final=True).split("/")[-1]
        return scene

    scene = fresh()
    log = items(scene.operator, f"{scene.venue.market}/audit")
    assert [outcome(scene.call(stranger, name)) for stranger in scene.strangers] == [401] * 3
    assert (
        tuple(outcome(scene.call(member, name)) for member in (scene.other, scene.outsider))
        == RULES[name][1:]
    )
    refused = {"auditor": 403, "general auditor": 403, "foreign operator": 403 if name in ADMIN else 404}
    refused |= {"operator": 403} if name in ADMIN else {}
    assert {role: outcome(scene.call(scene.staff[role], name)) for role in refused} == refused
    assert outcome(scene.call(scene.reader, name)) == 403
    if name in KEY_ROUTES or RULES[name][0] != OK:
        assert outcome(scene.call(scene.trader, name)) == 403
    assert items(scene.operator, f"{scene.venue.market}/audit") == log
    assert outcome(scene.call(scene.owner, name)) == RULES[name][0]
    if name not in KEY_ROUTES and RULES[name][0] == OK:
        scene = fresh()
        assert outcome(scene.call(scene.trader, name)) == OK
    scene = fresh() if RULES[name][0] == OK else scene
    # The operator's own key makes every change in the other tests.
    assert outcome(scene.call(scene.staff["admin" if name in ADMIN else "operator"], name)) == OK


@pytest.mark.parametrize("name", READS)
def test_nothing_that_others_read_holds_the_owners_business(cleared, name):
    path = OPERATIONS[name]["path"]
    names = {"stakeholder": "other" if "{stakeholder}" in path else None, "bid": "1"}
    for secret in (OWNER, BID, str(PRICE), cleared.names["base"]):
        assert secret not in cleared.call(cleared.other, name, **names).text
    if "{" not in path:
        assert cleared.venue.market_id not in cleared.call(cleared.outsider, name).text


@pytest.mark.parametrize("name", KEYED)
def test_what_is_hidden_cannot_be_told_from_what_does_not_exist(cleared, name):
    operation, base = OPERATIONS[name], cleared.names["base"]
    fields = [each["name"] for each in operation.get("parameters", [])]
    for client, field, hidden in (
        (cleared.other, "stakeholder", OWNER),
        (cleared.outsider, "market", cleared.venue.market_id),
        (cleared.outsider, "run", cleared.names["run"]),
        (cleared.owner, "run", base),
    ):
        if field in fields:
            real, absent = (cleared.call(client, name, **{field: each}) for each in (hidden, "absent"))
            assert real.is_error
            assert real.text.replace(hidden, "absent") == absent.text


def test_a_member_sees_of_a_final_run_its_status_and_verdict_alone(cleared):
    run = answer(cleared.call(cleared.owner, "get_run"))
    assert items(cleared.owner, "/v1/runs") == [run]
    assert items(cleared.owner, "/v1/runs", final=False) == []
    shown = {field for field, value in run.items() if value is not None}
    assert shown == {"id", "market", "auction", "final", "status", "requested_at", "certificate"}
    assert run["certificate"] == {"passed": True, "checks": []}


def test_a_bid_in_anothers_name_is_refused_alike_whether_or_not_it_exists(idle):
    scene = Scene(idle)
    real, absent = (
        answer(scene.other.post(scene.venue.bids, json=[offer("2"), offer("3", stakeholder=name)]), 403)
        for name in (OWNER, "absent")
    )
    assert real == absent
    answer(scene.other.put(f"{scene.venue.bids}/{BID}", json=offer(BID, stakeholder=OWNER)), 403)
    answer(scene.other.get(f"{scene.venue.bids}/{BID}"), 404)
    assert len(items(scene.operator, scene.venue.bids)) == 2


def test_a_cursor_does_not_depend_on_what_others_do(api):
    cursors = []
    for noise in (0, 7):
        venue = api.open_auction()
        venue.members["ann"].post(venue.bids, json=[offer(str(n)) for n in range(noise)])
        bob = venue.members["bob"]
        bob.post(venue.bids, json=[offer("s"), offer("d", kind="demand", price=9, capacity=50)])
        paths = venue.bids, f"{venue.clear(final=True)}/allocations"
        cursors.append([answer(bob.get(path, params={"limit": 1}))["next_cursor"] for path in paths])
    assert cursors[0] == cursors[1] != [None, None]
