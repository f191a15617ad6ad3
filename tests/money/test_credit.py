"""Credit limits."""

from concurrent.futures import ThreadPoolExecutor

from tests.api.harness import answer, items
from tests.daily.market import bid
from tests.support.waiting import until


def test_a_bid_past_the_limit_is_refused_with_the_figures(coop):
    coop.set_tariff(0.5)
    coop.limit("dairy", 500)
    coop.open("one")
    coop.open("two", periods=1)
    coop.bid("one", "dairy", bid("vats", "demand", 20, 10))

    refused = coop.bid("two", "dairy", bid("vats", "demand", 9, 10), status=409)

    assert [refused[name] for name in ("code", "limit", "exposure", "shortfall")] == [
        "over_credit",
        "500.00",
        "505.00",
        "5.00",
    ]
    sheet = "id,kind,node,product,price,capacity\nvats,demand,a,x,9,10\n"
    answer(coop.dairy.post(f"{coop.auction('two')}/sheet?dry_run=true", content=sheet), 409)
    coop.bid("two", "dairy", bid("vats", "demand", 8.5, 10))
    assert coop.credit("dairy")["available"] == "0.00"
    coop.bid("two", "farm", bid("any", "demand", 1e6, 1e6))


def test_lowering_exposure_is_always_allowed_and_a_payment_makes_room(sold):
    sold.open("two", periods=1)
    sold.bid("two", "dairy", bid("vats", "demand", 19.5, 10))
    assert sold.limit("dairy", 0)["exposure"] == "490.00"
    path = f"{sold.auction('two')}/bids/vats"

    answer(sold.dairy.put(path, json=bid("vats", "demand", 19.5, 5)))
    answer(sold.dairy.put(path, json=bid("vats", "demand", 19.5, 6)), 409)
    sold.bid("two", "dairy", bid("tank", "storage", 1, 1) | {"kind": "supply", "product": "y"})
    sold.transfer("dairy", 410)
    answer(sold.dairy.put(path, json=bid("vats", "demand", 19.5, 6)))
    answer(sold.dairy.delete(path), 204)
    assert sold.limit("dairy", None)["available"] is None


def test_racing_bids_cannot_both_slip_under_the_limit(coop):
    coop.limit("dairy", 100)
    for name in "abcd":
        coop.open(name, periods=1)

    def send(number):
        return coop.dairy.post(
            f"{coop.auction('abcd'[number % 4])}/bids", json=[bid(str(number), "demand", 30, 1)]
        ).status_code

    with ThreadPoolExecutor(12) as pool:
        assert sorted(pool.map(send, range(24))) == [201] * 3 + [409] * 21
    assert coop.credit("dairy")["exposure"] == "90.00"


def test_what_a_seller_may_buy_back_counts(sold):
    sold.open("second", 1, follows="first", periods=1)
    sold.limit("farm", 0)

    refused = sold.bid("second", "farm", bid("milk", "supply", 14, 6, exit_price=100), status=409)

    assert refused["exposure"] == "214.00"  # 6 at 14 and 4 at 100, less the 270 that it is owed.
    sold.bid("second", "farm", bid("milk", "supply", 14, 6, exit_price=40))


def test_a_standing_bid_counts_in_each_open_auction_and_is_left_out_once_debt_fills_the_limit(coop):
    coop.start_series(period="P1D", horizon="P1D", open_auctions=2)
    coop.limit("dairy", 450)
    answer(coop.farm.post(coop.standing, json=[bid("milk", "supply", 20, 50)]), 201)
    assert (
        answer(coop.dairy.post(coop.standing, json=[bid("vats", "demand", 20, 12)]), 409)["exposure"]
        == "480.00"
    )
    answer(coop.dairy.post(coop.standing, json=[bid("vats", "demand", 20, 10)]), 201)

    for _ in range(2):
        coop.settle(coop.next_auction())
    [told] = until(lambda: coop.events(coop.dairy, "bid_left_out"), "the event")

    assert "past the credit limit of 450.00 USD" in told["message"]
    book = f"{coop.auction(told['auction'])}/bids"
    assert (told["auction"], items(coop.dairy, book)) == ("daily-2035-03-07", [])
    coop.transfer("dairy", 400)
    until(lambda: items(coop.dairy, book), "the bid to come back")


def test_withdrawing_a_bid_that_holds_back_a_standing_one_is_checked(coop):
    first = coop.start_series(period="P1D", horizon="P1D")["open"][0]
    coop.limit("dairy", 100)
    coop.bid(first, "dairy", bid("vats", "demand", 20, 0))
    answer(coop.dairy.post(coop.standing, json=[bid("vats", "demand", 20, 10)]), 201)

    assert answer(coop.dairy.delete(f"{coop.auction(first)}/bids/vats"), 409)["code"] == "over_credit"
