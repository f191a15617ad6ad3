"""Records a release as fixtures. In a checkout of it: `python -m tests.releases.record FOLDER`."""

import json
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.api.harness import answer, openapi
from tests.releases import surface
from tests.support.postgres import Postgres
from tests.support.redis import Redis
from tests.support.service import Service

OPERATOR_KEY = "the-operators-key-of-a-recorded-release"
MARKET = "/v1/markets/dairy"
_IMPORT = re.compile(r"^\s*(?:>>> )?from ((?:app|worker)[\w.]*) import (\([^)]+\)|.+)$", re.MULTILINE)

_MILK = {"product": "milk", "capacity": 10}
_BIDS = {
    "farm": [
        {"id": "herd", "kind": "supply", "node": "vallée", "price": [300, 320], **_MILK},
        {"id": "tank", "kind": "storage", "node": "vallée", "price": 2, "efficiency": 0.99, **_MILK},
        {"id": "spare", "kind": "supply", "node": "vallée", "price": 900, **_MILK},
    ],
    "haulier": [
        {"id": "run", "kind": "transport", "from_node": "vallée", "to_node": "town", "price": 15, **_MILK}
    ],
    "dairy": [
        {"id": "vat", "kind": "technology", "node": "town", "price": 40, "capacity": 4}
        | {"inputs": {"milk": 1}, "outputs": {"cheese": 0.1}},
        {"id": "shop", "kind": "demand", "node": "town", "product": "cheese", "price": 5000, "capacity": 1},
        {"id": "bottles", "kind": "demand", "node": "town", "product": "milk"}
        | {"steps": [{"price": 420, "capacity": 3}, {"price": 345, "capacity": 5}]},
    ],
}


def trade(service):
    """A settled, an indicative and an open auction. Returns the keys, and what each can read."""
    nodes = [{"id": "vallée", "latitude": 43.1, "longitude": -89.4}, {"id": "town", "name": "The town"}]
    products = [{"id": "milk", "unit": "tonne"}, {"id": "cheese"}]
    market = {"id": "dairy", "currency": "EUR", "timezone": "Europe/Berlin"}
    service.post("/v1/markets", market | {"nodes": nodes, "products": products})
    members = service.post(f"{MARKET}/stakeholders", [{"id": name} for name in (*_BIDS, "gone")])
    keys = {member["id"]: member["api_key"] for member in members["items"]}
    answer(service.client.put(f"{MARKET}/stakeholders/haulier/permissions", json={"kinds": ["transport"]}))
    answer(service.client.delete(f"{MARKET}/stakeholders/gone/key"))
    for name in ("settled", "indicative", "open"):
        service.post(f"{MARKET}/auctions", {"id": name, "periods": 2, "start": "2035-03-05T06:00"})
        path = f"{MARKET}/auctions/{name}/bids"
        for member, bids in _BIDS.items():
            answer(service.client_for(keys[member]).post(path, json=bids))
        farm = service.client_for(keys["farm"])
        answer(farm.put(f"{path}/herd", json=_BIDS["farm"][0] | {"price": [290, 330]}))
        answer(farm.delete(f"{path}/spare"))
    scenario = {"changes": [{"select": {"kind": "supply"}, "scale_capacity": 0.5}]}
    runs = [
        service.ended(service.request_run(f"{MARKET}/auctions/{name}", **request))["id"]
        for name, request in (("settled", {"final": True}), ("indicative", {"scenario": scenario}))
    ]
    keys["operator"] = OPERATOR_KEY
    answers = {
        name: {
            path: response.json()
            for path in _paths(runs)
            if (response := service.client_for(keys[name]).get(path)).is_success
        }
        for name in ("operator", "farm")
    }
    return {"keys": keys, "runs": runs, "answers": answers}


def _paths(runs):
    yield from (MARKET + rest for rest in ("", "/stakeholders", "/auctions", "/audit"))
    yield f"{MARKET}/stakeholders/farm/statement"
    yield from (f"{MARKET}/auctions/{name}/bids" for name in ("settled", "indicative", "open"))
    for run in runs:
        parts = ("", "/prices", "/allocations", "/settlements", "/settlements/farm", "/bids", "/products")
        yield from (f"/v1/runs/{run}{rest}" for rest in parts)


def _imported_names():
    """What the docs, the doctests and the tests import."""
    listed = subprocess.check_output(["git", "ls-files", "*.py", "*.md"], text=True).split()
    for file in map(Path, listed):
        for found in _IMPORT.finditer(file.read_text()):
            if file.parts[0] in ("tests", "docs", "README.md") or ">>>" in found[0]:
                yield from (f"{found[1]}:{name}" for name in re.findall(r"(?<!as )\b(?!as\b)\w+", found[2]))


def _save(path, document):
    path.write_text(json.dumps(document, ensure_ascii=False, separators=(",", ":")) + "\n")


def record(folder, scratch):
    (folder / "data").mkdir(parents=True)
    with Service(scratch, operator_key=OPERATOR_KEY) as service:
        service.start_api()
        _save(folder / "sqlite.json", traded := trade(service))
        for name, run in zip(("final", "scenario"), traded["runs"], strict=True):
            (folder / f"{name}-export.json").write_bytes(service.client.get(f"/v1/runs/{run}/export").content)
        service.api.stop()
    with closing(sqlite3.connect(scratch / "data" / "isoclear.db")) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    shutil.copy(scratch / "data" / "isoclear.db", folder / "data")

    with Postgres() as postgres, Redis() as redis:
        url = postgres.new_database()
        with Service(scratch, operator_key=OPERATOR_KEY, database_url=url, broker_url=redis.url) as service:
            service.start_api()
            service.start_worker()
            _save(folder / "postgres.json", trade(service))
        dump = [postgres.programs / "pg_dump", "--no-owner", "--inserts", url]
        lines = subprocess.check_output(dump, text=True).splitlines()
    # Lines that start with a backslash are for psql alone.
    statements = (line for line in lines if line and not line.startswith(("--", "\\")))
    (folder / "postgres.sql").write_text("\n".join(statements) + "\n")

    _save(folder / "openapi.json", openapi())
    names = {name: surface.parameters(name) for name in sorted(set(_imported_names()))}
    _save(
        folder / "surface.json",
        {"commands": surface.commands(), "settings": surface.settings(), "python": names},
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        record(Path(sys.argv[1]).absolute(), Path(temporary))
