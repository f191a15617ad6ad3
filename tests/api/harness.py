"""The API on a real socket, in a thread of the test's own process."""

import json
import secrets
import socket
import threading
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from urllib.parse import quote

import httpx
import uvicorn

from app import logs
from app.api.main import create_app, routed_app
from app.settings import Settings
from app.store.migrate import upgrade
from tests.support.waiting import until

CASES = Path(__file__).parent.parent / "cases"


def case(name):
    return json.loads((CASES / f"{name}.json").read_text())


def offer(name="1", **fields):
    """A valid bid for `Api.open_auction`'s default market."""
    return {"id": name, "kind": "supply", "node": "a", "product": "x", "price": 5, "capacity": 10} | fields


def answer(response, status=None):
    """The JSON of a response that has this status, or else any success."""
    assert response.status_code == status if status else response.is_success, (response, response.text[:2000])
    if response.is_error:
        assert response.headers["content-type"] == "application/problem+json"
        assert response.json()["status"] == status
    return response.json() if response.content else None


def items(client, path, **query):
    """Every item of a list."""
    page = answer(client.get(path, params=query))
    found = page["items"]
    while page["next_cursor"]:
        page = answer(client.get(path, params=query | {"cursor": page["next_cursor"]}))
        found += page["items"]
    return found


@cache
def openapi():
    return routed_app().openapi()


@cache
def operations():
    """Each operation of the OpenAPI document by its id, with its `method` and `path`."""
    return {
        operation["operationId"]: operation | {"method": method.upper(), "path": path}
        for path, methods in openapi()["paths"].items()
        for method, operation in methods.items()
    }


class IdleRunner:
    """Leaves every run queued, and sweeps no gate."""

    def __init__(self):
        self.rung = []
        self.up = True

    def start(self):
        pass

    def stop(self):
        pass

    def ring(self, run_id):
        if not self.up:
            raise ConnectionError("the bell is broken")
        self.rung.append(run_id)

    def ready(self):
        return self.up


class Client(httpx.Client):
    def __init__(self, url, key, transport):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, timeout=120, transport=transport)
        self.key = key


class Api:
    """`operator` is a client with the operator's key, and `client(key)` makes another."""

    def __init__(self, app, url, transport):
        self.app, self.url, self._transport = app, url, transport
        self.backend = app.state.backend
        self.operator = self.client(self.backend.secret)

    def client(self, key=None):
        return Client(self.url, key, self._transport)

    def open_auction(self, members=("ann", "bob"), market=None, **auction):
        """A new market, by default with nodes a and b and products x and y, and an auction of two periods."""
        market = market or {"nodes": [{"id": "a"}, {"id": "b"}], "products": [{"id": "x"}, {"id": "y"}]}
        return Venue(
            self, market | {"id": secrets.token_hex(6)}, members, {"id": "a1", "periods": 2} | auction
        )

    def submit(self, document):
        """A new market that holds a case file's auction and bids."""
        members = sorted({bid["stakeholder"] for bid in document["bids"]})
        venue = self.open_auction(members, document["market"], **document["auction"])
        answer(self.operator.post(venue.bids, json=document["bids"]), 201)
        return venue


class Venue:
    """A market with one auction. `market`, `auction` and `bids` are paths; `members` are clients by id."""

    def __init__(self, api, market, members, auction):
        self.operator = api.operator
        self.market_id, self.auction_id = market["id"], auction["id"]
        self.market = f"/v1/markets/{quote(market['id'])}"
        self.auction = f"{self.market}/auctions/{quote(auction['id'])}"
        self.bids = f"{self.auction}/bids"
        answer(self.operator.post("/v1/markets", json=market), 201)
        keys = self.operator.post(f"{self.market}/stakeholders", json=[{"id": name} for name in members])
        self.members = {item["id"]: api.client(item["api_key"]) for item in answer(keys, 201)["items"]}
        answer(self.operator.post(f"{self.market}/auctions", json=auction), 201)

    def request_run(self, **request):
        """The path of a new run."""
        return f"/v1/runs/{answer(self.operator.post(f'{self.auction}/runs', json=request), 202)['id']}"

    def clear(self, **request):
        """The path of a new run, once it has succeeded."""
        path = self.request_run(**request)
        run = answer(self.operator.get(path, params={"wait": 100}))
        assert run["status"] == "succeeded", run
        return path


@contextmanager
def serving(folder, runner=None, **settings):
    """An `Api` on a freshly migrated database. Without `runner`, a real solver process clears its runs."""
    defaults = {
        "operator_key": secrets.token_hex(16),
        "data_dir": folder,
        "database_url": None,
        "broker_url": None,
    }
    logs.configure("WARNING")
    app = create_app(Settings(**defaults | settings), runner)
    upgrade(app.state.backend.engine)
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, access_log=False, timeout_keep_alive=600))
    with socket.create_server(("127.0.0.1", 0)) as listener, httpx.HTTPTransport(verify=False) as transport:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=[[listener.dup()]], daemon=True)
        thread.start()
        until(lambda: server.started or not thread.is_alive(), "the API")
        assert server.started
        try:
            yield Api(app, url, transport)
        finally:
            server.should_exit = True
            thread.join()
