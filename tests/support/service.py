"""A whole service: embedded, or deployed if it is given `database_url` and `broker_url`."""

import secrets
import subprocess
from contextlib import suppress

import httpx

from app.store.database import open_database
from app.store.migrate import upgrade
from tests.support.processes import ISOCLEAR, Process, environment
from tests.support.waiting import free_port


class Service:
    """Keywords are settings in lower case. `client` has the operator's key. Exit kills every process."""

    def __init__(self, folder, *, env=None, **settings):
        self.folder = folder
        self.settings = {"operator_key": secrets.token_hex(16), "data_dir": folder / "data"} | settings
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.client = self.client_for(self.settings["operator_key"])
        self.processes = []
        self._env = env or {}

    def __enter__(self):
        if url := self.settings.get("database_url"):
            upgrade(engine := open_database(url))
            engine.dispose()
        return self

    def __exit__(self, *_):
        self.client.close()
        for process in self.processes:
            process.kill()

    def client_for(self, key):
        # A connection is not kept, as its server may be killed between two requests.
        headers = {"Authorization": f"Bearer {key}", "Connection": "close"}
        return httpx.Client(base_url=self.url, headers=headers, timeout=120)

    def migrate(self):
        """With the code that its processes run, which `env` can make another version's."""
        subprocess.run(
            [*ISOCLEAR, "migrate"],
            env=environment(**self.settings) | self._env,
            check=True,
            capture_output=True,
        )

    def start_api(self, **settings):
        self.api = self._start(["serve", "--port", self.port], settings)
        self.api.until(self.answers, "the API")
        return self.api

    def start_worker(self, *, wait=True, **settings):
        """`wait`: until it listens to the broker, and its solver is warm."""
        worker = self._start(["worker"], settings)
        if wait:
            until_warm(worker)
        return worker

    def answers(self):
        with suppress(httpx.TransportError):
            return self.client.get("/health").is_success
        return False

    def submit(self, case):
        """Create a case file's market, members and auction, and send its bids. Returns the auction's path."""
        market = f"/v1/markets/{case['market']['id']}"
        auction = f"{market}/auctions/{case['auction']['id']}"
        members = [{"id": name} for name in sorted({bid["stakeholder"] for bid in case["bids"]})]
        self.post("/v1/markets", case["market"])
        self.keys = {m["id"]: m["api_key"] for m in self.post(f"{market}/stakeholders", members)["items"]}
        self.post(f"{market}/auctions", case["auction"])
        self.post(f"{auction}/bids", case["bids"])
        return auction

    def request_run(self, auction, **options):
        return self.post(f"{auction}/runs", options)["id"]

    def ended(self, run_id, seconds=300):
        """The run, once it has ended."""
        for _ in range(seconds // 10):
            run = self.get(f"/v1/runs/{run_id}", wait=10)
            if run["status"] not in ("queued", "running"):
                return run
        raise TimeoutError(f"waited {seconds} s for the end of {run}")

    def get(self, path, **query):
        return _document(self.client.get(path, params=query))

    def post(self, path, body=None):
        return _document(self.client.post(path, json=body))

    def _start(self, arguments, settings):
        log = self.folder / f"{len(self.processes)}-{arguments[0]}.log"
        process = Process([*ISOCLEAR, *arguments], log, environment(**self.settings | settings) | self._env)
        self.processes.append(process)
        return process


def until_warm(worker):
    worker.until_logged("worker ready")
    worker.until_logged("solver ready")


def _document(response):
    assert response.is_success, f"{response.status_code}: {response.text}"
    return response.json()
