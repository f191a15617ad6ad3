"""Both roles in headless Chromium, from sign-in to statement."""

import re

from playwright.sync_api import expect

from app.store import queue
from tests.api.harness import answer
from tests.daily.market import Cooperative
from tests.web.pages import FARM, MARKUP, MILK, NAME, SELLER, auction_path, awkward_market, path, run_path

PHONE = {"viewport": {"width": 360, "height": 740}}


def press(page, name):
    page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name, exact=True)).first.click()


def fill(page, **fields):
    for name, value in fields.items():
        control = page.locator(f"#{name}")
        is_list = control.evaluate("control => control.tagName") == "SELECT"
        (control.select_option if is_list else control.fill)(value)


def drawn(page):
    page.wait_for_load_state()
    expect(page.locator("[data-chart]:not([data-drawn])")).to_have_count(0)
    return page.locator("[data-chart]").first


def row(page, text):
    return page.get_by_role("row").filter(has_text=text)


def test_a_market_from_its_creation_to_its_statements(sqlite_api, sign_in):
    operator = sign_in(sqlite_api, sqlite_api.backend.secret)
    press(operator, "New market")
    fill(operator, id="valley milk", currency="EUR", timezone="Europe/Amsterdam", products="milk, litre")
    fill(operator, nodes="valley, Green Valley, 52.1, 5.1\ntown, Town, 52.4, 4.9")
    press(operator, "Create the market")
    press(operator, "Add the members")
    fill(operator, members="farm, Hill Farm\nshop")
    press(operator, "Add and issue keys")
    farm_key = row(operator, "farm").locator("code").inner_text()
    press(operator, "Back to the market")
    press(operator, "New auction")
    fill(operator, id="monday", periods="2", start="2999-03-01T06:00", gate_closes_at="2999-02-28T12:00")
    press(operator, "Open the auction")
    expect(operator.locator(".figures")).to_contain_text(re.compile(r"\d+ d \d+ h.*28 Feb 2999, 12:00 CET"))
    press(operator, "New bid")
    press(operator, "Demand")
    expect(operator.get_by_text("Buy a product")).to_be_visible()
    fill(operator, id="shelf", stakeholder="shop", node="town", price="20", capacity="4, 6")
    press(operator, "Submit the bid")
    expect(row(operator, "shelf")).to_contain_text("4 to 6 litre")

    farm = sign_in(sqlite_api, farm_key)
    press(farm, "monday")
    expect(farm.get_by_text("No bids yet")).to_be_visible()
    press(farm, "New bid")
    fill(farm, id="morning", node="valley", price="five", capacity="10")
    press(farm, "Submit the bid")
    expect(farm.locator("#price-error")).to_contain_text("Should be a number")
    expect(farm.get_by_role("alert")).to_be_focused()
    farm.get_by_label("Steps", exact=True).first.check()
    press(farm, "Add a step")
    for position, (price, capacity) in {0: ("5", "8"), 2: ("7", "2")}.items():
        farm.locator("[name='steps.price']").nth(position).fill(price)
        farm.locator("[name='steps.capacity']").nth(position).fill(capacity)
    press(farm, "Submit the bid")
    expect(row(farm, "morning")).to_contain_text("5 to 7 EUR/litre")

    press(farm, "Upload a sheet")
    sheet = (
        "id,kind,node,from_node,to_node,product,price,capacity\n"
        "van,transport,,valley,town,milk,2,50\ndear,supply,{},,,milk,30,5\nspare,supply,town,,,milk,1,1\n"
    )
    for node, outcome in (("mars", "3.*no node 'mars'"), ("town", "dear.*30 EUR/litre")):
        file = {"name": "bids.csv", "mimeType": "text/csv", "buffer": sheet.format(node).encode()}
        farm.get_by_label("Sheet", exact=True).set_input_files(file)
        press(farm, "Check the sheet")
        expect(row(farm, "dear")).to_contain_text(re.compile(outcome, re.DOTALL))
    assert answer(sqlite_api.operator.get("/v1/markets/valley milk/auctions/monday"))["bids"] == 2
    press(farm, "Submit 3 bids")
    press(farm, "van")
    fill(farm, price="1")
    press(farm, "Save the changes")
    press(farm, "spare")
    farm.get_by_text("Withdraw this bid").click()
    press(farm, "Withdraw")
    expect(farm.get_by_role("status")).to_have_text("The bid is withdrawn.")

    # Ten litres worth 20 each are made at 5 and carried at 1.
    press(operator, "Start an indicative run")
    expect(operator.locator(".figures")).to_contain_text("140.00 EUR")
    press(operator, "Build a scenario")
    operator.locator("[name='changes.kind']").select_option("transport")
    operator.locator("[name='changes.action']").select_option("scale_price")
    operator.locator("[name='changes.amount']").fill("3")
    press(operator, "Run the scenario")
    expect(operator.locator(".figures")).to_contain_text("−20.00 EUR")
    expect(drawn(operator).locator(".legendtext")).to_have_text(["Base run", "This run"])
    press(operator, "monday")
    press(operator, "Final run…")
    expect(operator.get_by_role("heading")).to_have_text("Start the final run?")
    assert answer(sqlite_api.operator.get("/v1/markets/valley milk/auctions/monday"))["gate"] == "open"
    press(operator, "Close the gate and clear")
    expect(operator.get_by_role("cell", name="Passed")).to_have_count(8)
    expect(row(operator, "Consumers")).to_contain_text("−60.00")
    press(operator, "Settlements")
    press(operator, "shop")
    expect(operator.locator(".due")).to_have_text("To pay60.00 EUR")

    farm.reload()
    press(farm, "See your result")
    press(farm, "Why?")
    expect(farm.locator("main")).to_contain_text("24 below the bid's price")
    expect(drawn(farm).locator(".legendtext")).to_have_text(["Cleared price", "Bid price"])
    press(farm, "Positions")
    expect(farm.get_by_role("listitem").filter(has_text="07:00–08:00").first).to_contain_text(
        "Deliver 6 litre of milk at Green Valley"
    )
    press(farm, "Statement")
    expect(farm.locator(".due")).to_have_text("To receive60.00 EUR")
    with farm.expect_download() as download:
        press(farm, "Download CSV")
    assert re.search(r"farm,morning,.*50\.00", download.value.path().read_text(encoding="utf-8-sig"))
    farm.emulate_media(media="print")
    expect(farm.get_by_role("navigation")).to_have_count(0)
    expect(row(farm, "Total")).to_be_visible()


def test_names_stay_text_in_charts_and_no_page_is_wider_than_a_phone(sqlite_api, sign_in):
    venue = awkward_market(sqlite_api)
    base, run = run_path(venue), run_path(venue, final=True)
    page = sign_in(sqlite_api, sqlite_api.backend.secret, **PHONE)
    own = run + path("members", SELLER)

    def visit(address):
        assert page.goto(address).ok
        chart = drawn(page)
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), address
        assert page.locator("main :is(img, sup, u, i, svg a, tspan[style*=bold], [href='/x'])").count() == 0
        return chart

    def tooltip(chart, curve, point):
        chart.locator(".js-plotly-plot").evaluate(
            "(plot, [curveNumber, pointNumber]) => Plotly.Fx.hover(plot, [{curveNumber, pointNumber}])",
            [curve, point],
        )
        return chart.locator(".hoverlayer")

    chart = visit(f"{run}/prices")
    expect(chart.locator(".legendtext")).to_have_text([FARM, NAME])
    expect(chart.locator(".ytitle")).to_have_text("EUR/<u>l")
    chart.locator(".scatterlayer .point").nth(1).hover(force=True)
    expect(chart.locator(".hoverlayer")).to_contain_text(f"{FARM} : 6 EUR/<u>l")
    chart = visit(f"{run}/heat-map")
    expect(chart.locator(".ytick").first).to_contain_text("<b>farm &am")
    chart.locator(".heatmap-label").filter(has_text="8").hover(force=True)
    expect(chart.locator(".hoverlayer")).to_contain_text(NAME)
    expect(visit(f"{run}/production").locator(".legendtext")).to_have_text([SELLER])
    expect(visit(f"{run}/storage").locator(".legendtext")).to_have_text([FARM])
    chart = visit(f"{run}/flows?period=1")
    expect(chart.locator(".textpoint").filter(has_text=FARM)).to_have_count(1)
    expect(tooltip(chart, 4, 0)).to_contain_text(f"{FARM} → {NAME}")
    expect(tooltip(visit(f"{run}/steps"), 1, 0)).to_contain_text(f"{SELLER}: {MARKUP}")

    visit(own + path("bids", MARKUP))
    expect(page.get_by_role("heading", level=2).first).to_contain_text(f"{MARKUP} Supply · {MILK} · {FARM}")
    for address in (run, f"{base}/comparison", f"{run}/scenario", f"{run}/settlements"):
        visit(address)
    for address in (own, f"{own}/schedule", f"{own}/statement", auction_path(venue)):
        visit(address)
    press(page, MARKUP)
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)


def test_a_run_is_watched_and_cancelled_by_keyboard(idle_api, sign_in):
    api = idle_api()
    page = sign_in(api, api.backend.secret)
    page.goto(auction_path(api.open_auction()))

    def tab_to(name):
        page.keyboard.press("Tab")
        expect(page.get_by_role("link", name="Skip to the content")).to_be_focused()
        page.keyboard.press("Enter")
        page.keyboard.press("Tab")
        expect(page.get_by_role("button", name=name)).to_be_focused()
        page.keyboard.press("Enter")

    tab_to("Start an indicative run")
    expect(page.get_by_role("status")).to_have_text("Waiting for a worker…")
    assert queue.claim(api.backend.engine, page.url.rpartition("/")[2], 600)
    expect(page.get_by_role("status")).to_have_text("Clearing the auction…")
    expect(page.get_by_role("heading", level=1)).to_have_text("Indicative run Running")
    tab_to("Cancel the run")
    expect(page.get_by_role("heading", name="The run was cancelled")).to_be_visible()


def test_today_finds_the_next_auction_when_it_loads_between_two(idle_api, sign_in):
    api = idle_api()
    coop = Cooperative(api)
    coop.start_series()
    answer(coop.operator.post(f"{coop.auction(coop.next_auction())}/gate/close"))
    farm = sign_in(api, coop.farm.key)
    expect(farm.get_by_text("The next auction opens in a moment")).to_be_visible()
    # No sweep runs here, and any step of the series opens what it lacks.
    answer(coop.operator.post(f"{coop.path}/series/daily/resume"))
    expect(farm.get_by_text("Your bids for daily-2035-03-06")).to_be_visible()
