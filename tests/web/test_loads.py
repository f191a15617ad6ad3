"""A load's way through the console: from the haulier's phone to the receiver's word."""

import re

from playwright.sync_api import expect

from tests.api.harness import answer
from tests.daily.test_consignments import Exchange
from tests.web.pages import MARKUP

PHONE = {"viewport": {"width": 375, "height": 720}}


def test_a_haulier_weighs_on_a_phone_and_the_plant_confirms(sqlite_api, sign_in):
    market = Exchange(sqlite_api)
    answer(market.operator.patch(market.member("farm"), json={"name": MARKUP, "phone": "+31 6 1234"}))
    load, _ = market.trade()
    day = f"/markets/{market.id}/loads?day=2035-03-05"
    driver, plant = (sign_in(sqlite_api, each.key, **PHONE) for each in (market.haulier, market.plant))
    driver.goto(day)
    expect(driver.get_by_role("link", name="+31 6 1234").first).to_have_attribute("href", "tel:+3161234")
    expect(driver.get_by_role("link", name="Map of a").first).to_have_attribute(
        "href", re.compile("Hill.Road")
    )
    assert driver.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
    driver.get_by_role("link", name="Weigh").first.click()
    driver.get_by_label("Weight (t)").fill("26.5")
    driver.get_by_label("Ticket").fill(MARKUP)
    driver.get_by_role("button", name="Send the weight").click()
    expect(driver.get_by_role("status")).to_contain_text("once it is confirmed")

    plant.goto(day)
    plant.get_by_role("link", name="Confirm 26.5 t").click()
    plant.get_by_role("button", name="Confirm the weight").click()
    expect(plant.get_by_role("article")).to_contain_text(f"26.5 t, ticket {MARKUP}")
    assert market.loads()[0]["weight"]["confirmed_by"] == "plant"
    assert load["id"] in plant.title()
    assert len(re.findall(rb"/Type /Page\b", plant.pdf(format="A4"))) == 1


def test_a_note_is_for_its_parties(sqlite_api, console):
    market = Exchange(sqlite_api)
    note = f"/markets/{market.id}/loads/{market.trade()[0]['id']}"
    farm, grower = (console(sqlite_api, each.key) for each in (market.farm, market.grower))
    assert (farm.get(note).status_code, grower.get(note).status_code) == (200, 404)
    assert grower.send_form(note).status_code == 404
    assert console(sqlite_api).get(note).headers["location"].startswith("/sign-in")
    assert "Hill Road" not in grower.get(f"/markets/{market.id}/loads?day=2035-03-05").text
