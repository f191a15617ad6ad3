"""Who may open each address of the console, and when a session ends."""

from datetime import timedelta
from urllib.parse import quote

import pytest

from app.store import tables
from app.store.types import now
from app.web.main import ROUTERS
from app.web.routing import COOKIE
from tests.api.harness import IdleRunner, answer, serving
from tests.daily.market import DAILY
from tests.web.pages import BUYER, FARM, MARKUP, MILK, SELLER, auction_path, awkward_market, run_path, text

MARKET = "/markets/{market_id}"
AUCTION = f"{MARKET}/auctions/{{auction_id}}"
SERIES = f"{MARKET}/series/{{series_id}}"
BOOKS = AUCTION, SERIES
RUN = "/runs/{run_id}"
ROLES = {
    "public": {"GET /assets/{name}", "GET /sign-in", "POST /sign-in"},
    "signed in": {"GET /", "POST /sign-out"},
    "in the market": {
        *(
            f"GET {MARKET}{rest}"
            for rest in ("", "/prices", "/setup", "/setup/distances", "/log", "/invoices")
        ),
        *(f"GET {MARKET}/schedule{rest}" for rest in ("", "/download")),
        *(f"GET {MARKET}/loads{rest}" for rest in ("", "/download")),
        f"POST {MARKET}/loads",
        f"GET {AUCTION}/deliveries",
        *(f"GET {book}{rest}" for book in BOOKS for rest in ("", "/new-bid", "/upload", "/template")),
        *(f"POST {book}{rest}" for book in BOOKS for rest in ("/new-bid", "/upload")),
        *(f"GET {RUN}{rest}" for rest in ("", "/status", "/prices", "/heat-map", "/download/{table}")),
    },
    "party": {f"{method} {MARKET}/loads/{{load_id}}" for method in ("GET", "POST")},  # See test_loads.
    "owner": {
        *(f"GET {MARKET}/members/{{member_id}}{rest}" for rest in ("", "/account.csv", "/ledger")),
        *(f"POST {MARKET}/members/{{member_id}}{rest}" for rest in ("", "/keys")),
        f"GET {MARKET}/invoices/{{number}}",
        *(f"GET {book}/sheet/{{member_id}}" for book in BOOKS),
        *(f"GET {book}/bids/{{member_id}}/{{bid_id}}" for book in BOOKS),
        *(f"POST {book}/bids/{{member_id}}/{{bid_id}}{rest}" for book in BOOKS for rest in ("", "/withdraw")),
        *(
            f"GET {RUN}/members/{{member_id}}{rest}"
            for rest in ("", "/schedule", "/statement", "/bids/{bid_id}")
        ),
    },
    "operator": {
        *(
            f"{method} {address}"
            for method in ("GET", "POST")
            for address in (
                "/new-market",
                "/staff",
                f"{MARKET}/members",
                f"{MARKET}/new-auction",
                f"{MARKET}/new-series",
                f"{MARKET}/setup/{{parts}}",
                f"{AUCTION}/runs",
                f"{AUCTION}/final",
                f"{RUN}/scenario",
            )
        ),
        *(
            f"POST {MARKET}/members/{{member_id}}/{rest}"
            for rest in ("key", "revoke", "permissions", "transfer", "credit")
        ),
        *(f"GET {MARKET}/money{rest}" for rest in ("", "/{report}")),
        *(f"POST {MARKET}/{rest}" for rest in ("money/tariff", "invoices", "setup/distances")),
        f"POST {AUCTION}/deliveries",
        *(f"{method} /staff/{{member_id}}" for method in ("GET", "POST")),
        *(
            f"POST {address}"
            for address in (
                f"{MARKET}/setup",
                f"{MARKET}/setup/distances",
                f"{AUCTION}/gate",
                f"{AUCTION}/gate/close",
                f"{AUCTION}/skip",
            )
        ),
        *(f"POST {SERIES}{rest}" for rest in ("", "/state", "/cancel-change")),
        *(f"POST {RUN}/{rest}" for rest in ("cancel", "void", "delete")),
        *(
            f"GET {RUN}/{rest}"
            for rest in (
                "settlements",
                "production",
                "storage",
                "flows",
                "steps",
                "comparison",
                "bottlenecks",
            )
        ),
    },
}
KEYED = sorted(set().union(*ROLES.values()) - ROLES["public"] - ROLES["party"])


def address_of(route, venue, run):
    ids = {
        "market_id": venue.market_id,
        "auction_id": venue.auction_id,
        "member_id": SELLER,
        "bid_id": MARKUP,
    }
    ids |= {
        "run_id": run.removeprefix("/runs/"),
        "table": "statements",
        "series_id": "daily",
        "parts": "nodes",
        "report": "journal",
        "number": "2",
    }
    return route.split()[1].format(**{name: quote(value, safe="") for name, value in ids.items()})


def test_every_route_has_a_role():
    routes = [
        f"{method} {route.path}" for router in ROUTERS for route in router.routes for method in route.methods
    ]
    assert sorted(routes) == sorted(route for own in ROLES.values() for route in own)


def test_each_route_admits_its_roles_and_no_others(api, console):
    venue = awkward_market(api)
    indicative, run = run_path(venue), run_path(venue, final=True)
    answer(api.operator.post(f"{venue.market}/series", json=DAILY), 201)
    answer(api.operator.post(f"{venue.market}/invoices", json={"through": "2100-01-01"}), 201)
    api.operator.post("/v1/staff", json=[{"id": SELLER, "role": "auditor", "markets": []}])
    standing = {"id": MARKUP, "kind": "storage", "node": FARM, "product": MILK, "price": 1, "capacity": 1}
    answer(venue.members[SELLER].post(f"{venue.market}/series/daily/bids", json=[standing]), 201)
    stranger, operator = console(api), console(api, api.backend.secret)
    owner, rival = (console(api, venue.members[name].key) for name in (SELLER, BUYER))
    outsider = console(api, api.open_auction().members["ann"].key)
    admitted = {
        "signed in": [operator, owner, rival, outsider],
        "in the market": [operator, owner, rival],
        "owner": [operator, owner],
        "operator": [operator],
    }
    for route in KEYED:
        address, role = address_of(route, venue, run), next(r for r in admitted if route in ROLES[r])
        reads = route.startswith("GET")
        for client in (stranger, outsider, rival, owner, operator):
            if not reads and client in admitted[role]:
                continue
            response = client.get(address) if reads else client.send_form(address)
            if client is stranger:
                assert response.headers["location"].startswith("/sign-in"), route
            elif client in admitted[role]:
                assert response.status_code == (303 if address == "/" and client != operator else 200), route
                assert client in (operator, rival) or "sealed-4711" not in response.text, route
            else:
                assert response.status_code in (403, 404), route
                assert response.headers["content-type"].startswith("text/html")
        if reads and route.startswith(f"GET {RUN}"):
            assert owner.get(address_of(route, venue, indicative)).status_code in (403, 404), route
    assert owner.get(f"{run}/download/allocations", params={"stakeholder": BUYER}).status_code == 403
    assert owner.get(auction_path(venue), params={"stakeholder": BUYER}).status_code == 403


def test_no_form_is_taken_without_its_own_browsers_token(sqlite_api, console):
    venue = awkward_market(sqlite_api)
    run = venue.request_run().removeprefix("/v1")
    operator, other = (console(sqlite_api, sqlite_api.backend.secret) for _ in range(2))
    for route in [*KEYED, "POST /sign-in"]:
        if route.startswith("POST"):
            address, fields = address_of(route, venue, run), {"key": sqlite_api.backend.secret}
            for token, site in (
                ("", "same-origin"),
                (other.token, "same-origin"),
                (operator.token, "same-site"),
            ):
                sent = operator.post(
                    address, data=fields | {"form_token": token}, headers={"Sec-Fetch-Site": site}
                )
                assert (sent.status_code, "form is out of date" in sent.text) == (403, True), route


def test_the_cookie_is_guarded_and_is_no_key(sqlite_api, console):
    client, key = console(sqlite_api), sqlite_api.backend.secret
    before = client.cookies[COOKIE]
    assert "unknown, or has been revoked" in text(client.send_form("/sign-in", key="wrong"))
    cookie = client.send_form("/sign-in", key=f" {key} ").headers["set-cookie"]
    assert {"HttpOnly", "SameSite=lax"} <= set(cookie.split("; "))
    assert key not in cookie
    assert client.cookies[COOKIE] != before
    assert client.get("/v1/markets").status_code == 401
    assert sqlite_api.client(client.cookies[COOKIE]).get("/v1/markets").status_code == 401
    policy = client.get("/").headers["content-security-policy"]
    assert "script-src 'self';" in policy
    assert "unsafe-inline" not in policy
    behind_tls = sqlite_api.client().get("/sign-in", headers={"X-Forwarded-Proto": "https"})
    assert "Secure" in behind_tls.headers["set-cookie"]


@pytest.mark.parametrize(
    "target", ["//example.org", "/\\example.org", "https://example.org", "/\t/example.org"]
)
def test_sign_in_leads_nowhere_else(sqlite_api, console, target):
    sent = console(sqlite_api).send_form("/sign-in", key=sqlite_api.backend.secret, next=target)
    assert sent.headers["location"] == "/"


def test_sign_in_leads_back_to_the_page_that_asked_for_it(sqlite_api, console):
    client, wanted = console(sqlite_api), auction_path(awkward_market(sqlite_api)) + "?search=a+b"
    asked = client.get(wanted, follow_redirects=True).url.params["next"]
    assert (
        client.send_form("/sign-in", key=sqlite_api.backend.secret, next=asked).headers["location"] == wanted
    )


@pytest.mark.parametrize("ending", ["sign-out", "revoke", "key", "expiry"])
def test_a_session_ends(idle_api, console, ending):
    api = idle_api()
    venue = api.open_auction()
    member, page = console(api, venue.members["ann"].key), auction_path(venue)
    cookie = {"Cookie": f"{COOKIE}={member.cookies[COOKIE]}"}
    assert api.client().get(page, headers=cookie).status_code == 200
    if ending == "sign-out":
        member.send_form("/sign-out")
    elif ending == "expiry":
        with api.backend.engine.begin() as connection:
            connection.execute(tables.sessions.update().values(expires_at=now() - timedelta(seconds=1)))
    else:
        console(api, api.backend.secret).send_form(f"/markets/{venue.market_id}/members/ann/{ending}")
    assert api.client().get(page, headers=cookie).headers["location"].startswith("/sign-in")


def test_a_session_holds_in_another_process_until_the_operators_key_changes(tmp_path, database_url, console):
    def service(key):
        return serving(tmp_path, IdleRunner(), database_url=database_url, operator_key=key)

    with service("the first key") as first:
        cookie = {"Cookie": f"{COOKIE}={console(first, 'the first key').cookies[COOKIE]}"}
    for key, status in (("the first key", 200), ("the second key", 303)):
        with service(key) as later:
            assert later.client().get("/", headers=cookie).status_code == status


def test_a_browser_gets_errors_as_pages_and_a_program_as_problems(sqlite_api, console):
    client = console(sqlite_api, sqlite_api.backend.secret)
    for address in ("/nothing", "/markets/%00", "/runs/x/prices", "/assets/main.py"):
        assert "Error 404" in text(client.get(address))
    answer(client.get("/v1/nothing"), 404)
    answer(sqlite_api.operator.get("/nothing"), 404)
