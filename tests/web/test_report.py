import json

from playwright.sync_api import expect

from tests.api.harness import case
from tests.api.test_studies import VALLEY
from tests.cli.shell import isoclear
from tests.web.pages import MARKUP, text


def test_the_html_report_draws_its_charts_and_fetches_nothing(browser, tmp_path):
    document = case("lots/full-loads")
    document["auction"]["periods"], document["market"]["name"] = 3, f"</script>{MARKUP}"
    document["market"]["nodes"][0]["name"] = f"</script>{MARKUP}"
    (tmp_path / "case.json").write_text(json.dumps(document))
    isoclear("report", tmp_path / "case.json", "--html", tmp_path / "report.html")
    page, troubles = browser.new_page(), []
    page.on(
        "request", lambda request: request.url.startswith(("file:", "data:")) or troubles.append(request.url)
    )
    page.on("pageerror", lambda error: troubles.append(error))

    page.goto((tmp_path / "report.html").as_uri())

    expect(page.locator("[data-drawn]")).to_have_count(3)
    expect(page.locator("h1")).to_have_text(f"</script>{MARKUP}")
    expect(page.locator(".figures")).to_contain_text("750.00")
    assert troubles == []
    page.close()


def test_the_console_shows_what_only_a_scenario_has(sqlite_api, console):
    venue, desk = sqlite_api.submit(VALLEY), console(sqlite_api, sqlite_api.backend.secret)
    lane = {"kind": "transport", "from_node": "valley", "to_node": "moor", "price": 1, "capacity": 10}
    crop = {"id": "crop", "kind": "demand", "node": "moor", "price": 5, "capacity": 50}
    added = [{"stakeholder": "grower", "id": "lorry", "product": "waste"} | each for each in (lane, crop)]
    venue.clear()
    markup = {"select": {"bid": "pit"}, "scale_price": 1.1}
    run = venue.clear(scenario={"add": added, "changes": [markup]}).removeprefix("/v1")

    for page in ("", "/flows", "/steps", "/production", "/prices", "/settlements", "/members/grower"):
        assert desk.get(run + page).status_code == 200, page
    assert "grower/crop (added)" in text(desk.get(run))
    assert "Valued at the base run" in text(desk.get(f"{run}/comparison"))
    assert "grower lorry Capacity 26" in text(desk.get(f"{run}/bottlenecks"))
