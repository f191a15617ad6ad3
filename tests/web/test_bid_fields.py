"""Every field of every kind makes the trip through JSON, a sheet and the console's form unchanged.

The fields come from the models and not from their description, so one that is missed anywhere fails here.
"""

import csv
import io
from html.parser import HTMLParser
from pathlib import Path

import pytest

from app.files import reference
from app.files.sheets.template import template
from app.files.values.notation import spelled
from app.market.entries import MODELS, fields_of_kind
from tests.api.harness import answer, items
from tests.web.pages import auction_path, text

MARKET = {
    "nodes": [{"id": "north"}, {"id": "south"}],
    "products": [{"id": name} for name in ("waste", "water", "power", "heat", "co2")],
}
OWNER = "farm-7"


def example(kind, name):
    """The least bid of the kind that has this field."""
    fields = fields_of_kind(kind)
    usual = [each for each in fields if fields[each].required or each in ("price", "capacity", "reference")]
    chosen = {*usual, name, "stakeholder"} - {*fields[name].about.replaces}
    bid = {each: fields[each].about.example for each in chosen} | {"kind": kind, "id": f"{kind} {name}"}
    if (kind, name) == ("limit", "id"):
        (bid["id"],) = fields_of_kind("supply")["uses"].about.example
    if (kind, name) == ("demand", "curve"):
        bid["curve"] = bid["curve"] | {"linear": -2, "quadratic": -1}
    return bid


def as_sheet(bids):
    file = io.StringIO(template("csv").decode())
    writer = csv.DictWriter(file, next(csv.reader([file.readline()])))
    for bid in bids:
        notations = {name: field.about.notation for name, field in fields_of_kind(bid["kind"]).items()}
        writer.writerow({name: spelled(notations.get(name), value) for name, value in bid.items()})
    return file.getvalue().encode()


class Untouched(HTMLParser):
    """What a browser would send from a page's bid form."""

    def __init__(self, page):
        super().__init__()
        self.sent, self.select = {}, None
        self.feed(page.partition("data-units")[2].partition("</form>")[0])

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "input" and (given.get("type") != "radio" or "checked" in given):
            self.sent.setdefault(given["name"], []).append(given["value"])
        elif tag == "select":
            self.select = self.sent.setdefault(given["name"], [])
            self.select.append(None)
        elif tag == "option" and (self.select[-1] is None or "selected" in given):
            self.select[-1] = given["value"]


@pytest.fixture
def venue(sqlite_api):
    return sqlite_api.open_auction((OWNER,), MARKET, periods=12)


@pytest.fixture
def examples():
    pairs = [
        (kind, name)
        for kind in MODELS
        for name, field in fields_of_kind(kind).items()
        if not field.about.standing
    ]
    return sorted((example(*pair) for pair in pairs), key=lambda bid: bid["id"])


def stored(venue):
    return sorted(items(venue.operator, venue.bids), key=lambda bid: bid["id"])


def test_every_field_comes_through_the_template(venue, examples):
    answer(venue.operator.post(f"{venue.auction}/sheet", content=as_sheet(examples)), 201)
    assert stored(venue) == examples


def test_every_field_survives_json_and_an_amendment_in_the_console(sqlite_api, venue, console, examples):
    answer(venue.operator.post(venue.bids, json=examples), 201)
    assert stored(venue) == examples
    member = console(sqlite_api, venue.members[OWNER].key)
    for bid in examples:
        address = auction_path(venue, "bids", OWNER, bid["id"])
        saved = member.send_form(address, Untouched(member.get(address).text).sent)
        assert saved.status_code == 303, text(saved)
    assert stored(venue) == examples


def test_a_standing_cards_dates_survive_an_amendment_and_show_on_its_owners_first_page(coop):
    coop.start_series()
    card = {
        "id": "card",
        "kind": "rate_card",
        "products": ["x"],
        "price": 1,
        "capacity": 9,
        "to_date": "2035-08-31",
    }
    answer(coop.tank.post(coop.standing, json=[card]), 201)
    phone, address = coop.phones["tank"], f"{coop.page}/series/daily/bids/tank/card"
    assert phone.send_form(address, Untouched(phone.get(address).text).sent).status_code == 303
    assert items(coop.tank, coop.standing) == [card | {"stakeholder": "tank"}]
    assert "to 31 Aug 2035" in text(phone.get(f"{coop.page}/series/daily"))
    assert "9 t of x on each lane" in text(phone.get(coop.page))


def test_the_form_takes_what_a_sheet_takes(sqlite_api, venue, console):
    typed = {"id": "1", "node": "north", "product": "waste", "periods": "0-2; 8", "efficiency": "95%"}
    typed |= {"price": "$1", "capacity": "1 | 2\t3, 4"}
    member = console(sqlite_api, venue.members[OWNER].key)
    assert member.send_form(auction_path(venue, "new-bid") + "?kind=storage", typed).status_code == 303
    read = {"periods": [0, 1, 2, 8], "efficiency": 0.95, "price": 1, "capacity": [1, 2, 3, 4]}
    assert stored(venue) == [typed | read | {"kind": "storage", "stakeholder": OWNER}]


def test_the_reference_in_the_docs_is_current():
    committed = (Path(__file__).parents[2] / "docs/bids.md").read_text(encoding="utf-8")
    assert committed == reference.page(), "run: python -m app.files.reference > docs/bids.md"
