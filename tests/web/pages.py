"""The console as a browser without scripts would use it, and a market whose every name is awkward."""

import html
import json
import re
from urllib.parse import quote

import httpx

from tests.api.harness import answer

MARKUP = "<img src=x onerror=alert(1)>"
FARM, TOWN = "<b>farm &amp; %{y}", 'town? #1 50% "é" 牛'
SELLER, BUYER, CARRIER = MARKUP, "<i>o'shop", "van+ $x$"
MILK = "<sup>milk"
NAME = "</script><a href='/x'>Hill</a>"


def path(*parts):
    return "/" + "/".join(quote(part, safe="") for part in parts)


def awkward_market(api):
    """Milk is made in period 0 and wanted in period 1, so it is both stored and carried."""
    market = {
        "name": NAME,
        "currency": "EUR",
        "timezone": "Europe/Amsterdam",
        "nodes": [{"id": FARM}, {"id": TOWN, "name": NAME}],
        "products": [{"id": MILK, "unit": "<u>l"}],
    }
    venue = api.open_auction((SELLER, BUYER, CARRIER), market, id="a? #1", start="2027-03-01T06:00")
    at = {"product": MILK, "capacity": 10}
    bids = [
        {"stakeholder": SELLER, "id": MARKUP, "kind": "supply", "node": FARM, "price": 5, "periods": [0]},
        {"stakeholder": SELLER, "id": "dear", "kind": "supply", "node": FARM, "price": 90},
        {"stakeholder": SELLER, "id": "tank", "kind": "storage", "node": FARM, "price": 1},
        {
            "stakeholder": CARRIER,
            "id": "run",
            "kind": "transport",
            "from_node": FARM,
            "to_node": TOWN,
            "price": 2,
        },
        {
            "stakeholder": BUYER,
            "id": "sealed-4711",
            "kind": "demand",
            "node": TOWN,
            "price": 20,
            "capacity": [0, 4],
        },
    ]
    answer(api.operator.post(venue.bids, json=[at | bid for bid in bids]), 201)
    return venue


def auction_path(venue, *parts):
    return path("markets", venue.market_id, "auctions", venue.auction_id, *parts)


def run_path(venue, **request):
    return venue.clear(**request).removeprefix("/v1")


def text(response):
    """What a reader sees, with single spaces."""
    visible = re.sub(r"<script.*?</script>|<[^>]*>", " ", response.text, flags=re.DOTALL)
    return " ".join(html.unescape(visible).split())


def inputs(response):
    found = re.findall(r'<input[^>]* name="([^"]+)"[^>]* value="([^"]*)"(?![^>]*>\s*[A-Z])', response.text)
    return {name: html.unescape(value) for name, value in found}


def sent(client, address, fields=None, /, **more):
    response = client.send_form(address, fields, **more)
    assert response.status_code == 303, text(response)
    return response.headers["location"]


def charts(response):
    assert response.status_code == 200, text(response)
    return [json.loads(data) for data in re.findall(r'application/json">(.*?)</script>', response.text)]


class Console(httpx.Client):
    """Keeps cookies, follows no redirect, and sends forms with the token of its last page."""

    def __init__(self, api, key=None):
        super().__init__(base_url=api.url, timeout=120, verify=False, headers={"Accept": "text/html"})
        self.token = _token(self.get("/sign-in"))
        if key:
            assert self.send_form("/sign-in", key=key).status_code == 303
            self.token = _token(self.get("/", follow_redirects=True))

    def send_form(self, address, /, fields=None, files=None, **more):
        return self.post(address, data={"form_token": self.token, **(fields or {}), **more}, files=files)


def _token(response):
    return re.search(r'name="form_token" value="(\w+)"', response.text)[1]
