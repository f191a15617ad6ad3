"""Small books whose answers can be worked on paper."""

import random
from decimal import Decimal

import pytest

from app.clearing.engine import clear
from app.clearing.explaining.explain import explain
from app.clearing.publishing.settlement import apportion
from app.demo import wisconsin
from app.market.case import Case
from tests.clearing.books import bids_of, demand, lane, storage, supply, technology


@pytest.fixture(params=["cvxpy", "sifting"])
def cleared(request):
    def cleared(documents, periods=1, **options):
        bids = bids_of(documents, periods)
        result = clear(bids, periods, method=request.param, **options)
        prices = {(p["node"], p["product"], p["period"]): p["price"] for p in result.prices.items()}
        quantities = [{} for _ in bids]
        for a in result.allocations.items(bids):
            quantities[int(a["stakeholder"][1:])][a["period"]] = a["quantity"]
        return result, prices, quantities

    return cleared


def test_an_empty_book_clears_to_nothing(cleared):
    result, prices, _ = cleared([])
    assert (result.summary.surplus, result.certificate.passed, result.settlements, prices) == (
        0,
        True,
        [],
        {},
    )


def test_bids_without_capacity_trade_nothing(cleared):
    result, _, _ = cleared([supply(1, 0), demand(9, 0)])
    assert result.settlements == []


def test_a_series_follows_its_periods_in_the_order_given(cleared):
    _, prices, quantities = cleared([supply([3, 1, 2], 9, periods=[3, 0, 1]), demand(9, [1, 2, 3, 4])], 4)
    assert quantities[0] == {0: 1, 1: 2, 3: 4}
    assert [prices["a", "x", t] for t in (0, 1, 3)] == [1, 2, 3]


def test_free_lanes_of_the_largest_capacity_carry_only_what_is_needed(cleared):
    ring = [lane(0, 1e9, *ends) for ends in ("ab", "ba", "bc", "cb")]
    _, _, quantities = cleared([supply(5, 10), demand(20, 0.3, "c"), *ring])
    assert quantities == [{0: 0.3}, {0: 0.3}, {0: 0.3}, {}, {0: 0.3}, {}]


def test_dust_from_large_quantities_sets_no_price_elsewhere(cleared):
    buyers = [demand(2000, 1e8 + 0.1), demand(2000, 2e8 + 0.2)]
    _, prices, quantities = cleared(
        [supply(5, 3e8 + 0.3), supply(999, 1, "b"), lane(1, 1, "b", "a"), *buyers]
    )
    assert quantities[1:3] == [{}, {}]
    assert prices["a", "x", 0] == 502.5


def test_a_store_and_a_lane_to_itself_are_equal_bids(cleared):
    keepers = [storage(1, 30), lane(1, 10, "a", "a", delay=1)]
    result, _, quantities = cleared([*keepers, supply(1, 99, periods=[0]), demand(9, 20, periods=[1])], 2)
    assert quantities[:2] == [{0: 15}, {0: 5}]
    assert result.summary.revenue.transport_temporal == 20


def test_a_bundle_is_priced_in_the_middle_though_its_parts_have_no_bounds(cleared):
    bundle = [supply(5, 10, byproducts={"y": 2}), technology(0, 99, {"x": 1, "y": 2}, {"z": 1})]
    result, prices, _ = cleared([*bundle, demand(20, 10, product="z")])
    assert prices["a", "z", 0] == pytest.approx(12.5)
    assert [str(s.amount) for s in result.settlements] == ["125.00", "0.00", "-125.00"]


def test_joint_products_whose_prices_have_a_fixed_sum_each_sit_in_the_middle(cleared):
    _, prices, _ = cleared([supply(5, 99, byproducts={"y": 1}), demand(10, 10), demand(6, 10, product="y")])
    assert prices == pytest.approx({("a", "x", 0): 4.5, ("a", "y", 0): 0.5})


def test_demand_that_equals_a_technology_is_served_in_full_at_zero_gain(cleared):
    twins = [demand(-1, 2, byproducts={"y": 1}), technology(1, 6, {"x": 1}, {"y": 1})]
    sink = technology(0, 99, {"y": 1}, {"y": 0.5})
    _, _, quantities = cleared([*twins, supply(-1, 99), sink])
    assert quantities == [{0: 2}, {0: 6}, {0: 8}, {0: 16}]


def test_a_price_where_nothing_moves_is_no_rejected_bid_s_own(cleared):
    _, prices, _ = cleared([supply(9, 1), demand(5, 1), supply(8, 1, product="y")])
    assert prices == {("a", "x", 0): 7, ("a", "y", 0): 0}
    _, prices, _ = cleared([supply(9, 1), lane(1, 1), demand(5, 1, "b")])
    assert prices["a", "x", 0] < 9
    assert prices["b", "x", 0] > 5


def test_steps_clear_best_first_and_are_explained_one_by_one(cleared):
    steps = [{"price": price, "capacity": 10} for price in (30, 10, 20)]
    documents = [supply(None, None, steps=steps), demand(50, 15)]
    result, prices, quantities = cleared(documents)
    assert (quantities[0], result.settlements[0].profit) == ({0: 15}, Decimal("100.00"))
    answers = explain(bids_of(documents)[0], 1, prices, quantities[0])
    assert [(e.status, e.quantity, e.cleared_price, e.margin, e.capacity_value) for e in answers] == [
        ("rejected", 0, 20, -10, 0),
        ("full", 10, 20, 10, 10),
        ("marginal", 5, 20, 0, 0),
    ]
    assert answers[0].reason == "The cleared price was 10 below the bid's price, so it did not clear."


def test_steps_at_one_price_are_explained_pro_rata(cleared):
    documents = [supply(None, None, steps=[{"price": 5, "capacity": c} for c in (10, 30)]), demand(9, 20)]
    _, prices, quantities = cleared(documents)
    answers = explain(bids_of(documents)[0], 1, prices, quantities[0])
    assert [(e.status, e.quantity) for e in answers] == [("marginal", 5), ("marginal", 15)]


@pytest.mark.parametrize(
    ("asked", "price", "quantity", "margin"),
    [(1, 1 + 5e-8, 4, 0), (1, 1 - 5e-8, 4, 0), (1e8, 1e8 - 1 / 16, 0, -1 / 16)],
)
def test_an_explanation_tells_a_tolerance_from_a_miss(asked, price, quantity, margin):
    [answer] = explain(bids_of([supply(asked, 10)])[0], 1, {("a", "x", 0): price}, {0: quantity})
    assert answer.margin == margin


def test_a_product_s_report_tells_what_was_made_moved_and_stored(cleared):
    book = [supply([1, 9], 99), storage(1, 5), lane(2, 99, byproducts={"co2": 0.5}), demand(50, 10, "b")]
    result, _, _ = cleared([*book, demand(0, 99, "b", "co2")], 2)
    co2, x = result.products
    assert [(p.made, p.used, p.moved, p.stored) for p in x.periods] == [(15, 10, 10, 5), (5, 10, 10, 0)]
    assert [(p.made, p.used, p.moved) for p in co2.periods] == [(5, 5, 0)] * 2
    assert (x.spread_over_space, x.spread_over_time) == (2, 8)


def test_a_lossy_lane_warns_only_at_a_negative_price(cleared):
    def warnings(price):
        return cleared([supply(price, 10), lane(0, 99, efficiency=0.5), demand(price + 9, 99, "b")])[
            0
        ].warnings

    assert warnings(1) == []
    [warning] = warnings(-10)
    assert "'s001'" in warning
    assert "destroys product for pay" in warning


@pytest.mark.parametrize(("currency", "amounts"), [("JPY", ["3", "-3"]), ("KWD", ["3.333", "-3.333"])])
def test_money_has_the_currency_s_own_minor_unit(cleared, currency, amounts):
    result, _, _ = cleared([supply(1 / 3, 99), demand(1, 10)], currency=currency)
    assert [str(s.amount) for s in result.settlements] == amounts


def test_stored_digits_serve_for_a_currency_that_iso_4217_does_not_list(cleared):
    result, _, _ = cleared([supply(1 / 3, 99), demand(1, 10)], currency="ZZZ", digits=0)
    assert [str(s.amount) for s in result.settlements] == ["3", "-3"]


def test_the_largest_amounts_still_sum_to_zero(cleared):
    result, _, _ = cleared([*(supply(999_999_999.7, 1e9 - n) for n in range(3)), demand(1e9, 1e9)])
    assert sum(s.amount for s in result.settlements) == 0
    assert result.settlements[-1].amount == pytest.approx(Decimal("-999999999.7e9"), rel=Decimal("1e-15"))


@pytest.mark.parametrize("seed", range(20))
def test_rounding_moves_no_amount_by_a_whole_unit(seed):
    rng = random.Random(seed)
    shares = [rng.choice([0, 7, 0.5, -2.5, 1 / 3, rng.uniform(-99, 99)]) for _ in range(200)]
    shares.append(-sum(shares))
    amounts = apportion(shares, 0)
    assert sum(amounts) == 0
    assert max(abs(amount - share) for amount, share in zip(amounts, shares, strict=True)) < 1


def test_a_float_s_last_digit_does_not_decide_who_gets_a_half():
    assert apportion([0.5 - 1e-13, 0.5 + 1e-13, -1], 0) == apportion([0.5 + 1e-13, 0.5 - 1e-13, -1], 0)


@pytest.mark.parametrize("variant", wisconsin.VARIANTS)
def test_wisconsin_gives_the_paper_s_table(variant):
    case = Case.parse(wisconsin.case(variant))
    result = clear(case.bids, case.auction.periods)
    assert result.method == "sifting"
    published = wisconsin.published_revenue(variant) | {"transport_spatiotemporal": 0}
    assert result.summary.revenue.model_dump() == pytest.approx(published, abs=1)
