"""Warnings name the bids that destroy product or are out of reach, and no others."""

import re

import pytest

from app.clearing.engine import clear
from tests.clearing.books import bids_of, demand, lane, storage, supply, technology

GLUT = [supply(-50, 15), demand(100, 10)]
"""Five units that their owner pays to be rid of."""


@pytest.fixture(params=["cvxpy", "sifting"])
def warnings(request):
    return lambda book, periods=1: clear(bids_of(book, periods), periods, method=request.param).warnings


def destroyers(warnings):
    return [int(re.search(r"of 's(\d+)'", line)[1]) for line in warnings if "destroys product" in line]


@pytest.mark.parametrize("capacity", [100, 5], ids=["price 0", "negative price"])
def test_a_loop_of_lossy_lanes_is_found(warnings, capacity):
    loop = [lane(0, capacity, *ends, efficiency=0.9) for ends in ("ab", "ba")]
    assert destroyers(warnings([*GLUT, *loop])) == [2, 3]


@pytest.mark.parametrize("capacity", [100, 2], ids=["price 0", "negative price"])
def test_a_loop_of_technologies_is_found(warnings, capacity):
    loop = [technology(0, capacity, {"x": 1}, {"y": 0.7}), technology(0, 99, {"y": 1}, {"x": 0.5})]
    assert destroyers(warnings([*GLUT, *loop])) == [2, 3]


@pytest.mark.parametrize("capacity", [100, 4], ids=["price 0", "negative price"])
def test_a_leaky_store_that_is_preferred_to_a_sound_one_is_found(warnings, capacity):
    book = [supply(-50, 15, periods=[0]), demand(100, 10, periods=[1]), storage(0, 99)]
    assert destroyers(warnings([*book, storage(0, capacity, efficiency=0.5)], 2)) == [3]


@pytest.mark.parametrize(("wind", "room", "fee"), [(-50, 12, 0), (0, 12, 0), (0, 6, 1), (-50, 6, 20)])
def test_a_battery_that_charges_and_later_sells_is_not_warned_of(warnings, wind, room, fee):
    grid = [supply(wind, 100, periods=[0]), supply(80, 100, periods=[1]), demand(100, 30)]
    battery = [lane(0, 10, efficiency=0.8), lane(fee, 10, "b", "a"), storage(0, room, "b", efficiency=0.99)]
    assert warnings([*grid, *battery], 2) == []


def test_a_lossy_lane_to_a_buyer_at_a_price_of_zero_is_not_warned_of(warnings):
    assert warnings([supply(0, 99), lane(0, 99, efficiency=0.9), demand(9, 10, "b")]) == []


def test_recycling_without_loss_is_not_warned_of(warnings):
    plant = [technology(1, 99, {"x": 1, "y": 1}, {"z": 1, "w": 1}), technology(0, 99, {"w": 1}, {"y": 1})]
    assert warnings([supply(1, 10), demand(9, 10, product="z"), *plant]) == []


def test_a_misspelt_node_is_named(warnings):
    book = [supply(300, 10, "valley"), lane(20, 50, "vally", "town"), demand(450, 8, "town")]
    assert warnings(book) == [
        "Nothing can reach 'town' with 'x': no supply leads there, so bid '1' of 's002' cannot clear.",
        "Nothing can reach 'vally' with 'x': no supply leads there, so bid '1' of 's001' cannot clear.",
        "Nothing can take 'x' from 'valley': no demand can be reached from there, "
        "so bid '1' of 's000' cannot clear.",
    ]


def test_a_byproduct_that_nobody_takes_is_named(warnings):
    [warning] = warnings([supply(1, 9, byproducts={"co2": 1}), demand(5, 9)])
    assert warning.startswith("Nothing can take 'co2' from 'a'")


def test_bids_that_are_in_reach_but_too_dear_are_not_warned_of(warnings):
    assert warnings([supply(9, 1), lane(1, 1), demand(5, 1, "b")]) == []


def test_a_long_list_is_cut_short(warnings):
    found = warnings([demand(1, 1, f"n{n}") for n in range(25)])
    assert (len(found), found[-1]) == (21, "The same holds for 5 more.")
