"""The compiled form is stored with each bid, so a run must read today what an earlier version wrote."""

import numpy as np
import pytest

from app.clearing.engine import clear
from app.clearing.model.book import Book
from app.clearing.model.compiled import Compiled, compile_bid
from app.market.rules import ENTRY
from tests.clearing.books import bids_of, demand, random_book, supply

HERE = {"node": "a", "product": "x"}
FORMS = [
    (
        HERE | {"kind": "supply", "curve": {"linear": 2, "step": 3}, "capacity": 5, "byproducts": {"y": 4}},
        "x\na\tx\na\ty",
        [0, 1, 0, 2, 0, 0, 2, 0, 1, 0, 4, 0, 0, 0, 0, 6, 3, 10, 2],
    ),
    (
        HERE | {"kind": "demand", "periods": [3, 1], "steps": [{"price": [7, 8], "capacity": 9}]},
        "x\na\tx",
        [1, 0, 0, 1, 0, 2, 1, 0, -1, 3, 1, 2, 0, 7, 8, 9],
    ),
    (
        {"kind": "transport", "from_node": "a", "to_node": "b", "product": "x", "price": 1, "capacity": 5}
        | {"delay": 2, "efficiency": 0.5, "uses": {"fleet": 3}},
        "x\na\tx\nb\tx\nm/fleet\tlimit",
        [2, 4, 2, 3, 1, 0, 1, 0, -1, 2, 0.5, 0, -3, 0, 0, 1, 5],
    ),
    (
        HERE | {"kind": "storage", "price": 1, "capacity": 5, "ramp_up": 2},
        "x\na\tx\na\tx\nm/1\tramp in\nm/1\tramp out",
        [3, 3, 1, 4, 2, 0, 1, 0, -1, 1, 1, 0, -1, 0, 1, 0, 0, 1, 5],
    ),
    (
        {
            "kind": "technology",
            "node": "a",
            "inputs": {"x": 1},
            "outputs": {"y": 2},
            "price": 1,
            "capacity": 5,
        },
        "x\na\tx\na\ty",
        [4, 5, 0, 2, 0, 0, 1, 0, -1, 0, 2, 0, 0, 1, 5],
    ),
    ({"kind": "limit", "capacity": 5}, "\nm/1\tlimit", [5, 1, 0, 1, 1, 0, 0, 0, 1]),
]


@pytest.mark.parametrize(("document", "names", "figures"), FORMS)
def test_a_bid_compiles_to_what_databases_hold(document, names, figures):
    """If this must change, add a migration that sets `bids.names` and `bids.figures` to null."""
    form = compile_bid(ENTRY.validate_python(document | {"stakeholder": "m", "id": "1"}))
    assert form == (f"m\n1\n{names}", np.array(figures, "<f8").tobytes())


def test_bids_and_places_sort_as_their_names_do():
    names = ["a", "a b", "a!", "ab", " ", "é", "\u2028", "\U0001f69c", "\uff5e"]
    documents = [
        supply(1, 1, node=one, product=other) | {"stakeholder": one, "id": other}
        for one in names
        for other in names
    ]
    book = Book.of([ENTRY.validate_python(each) for each in documents], 1)
    expected = [(one, other) for one in sorted(names) for other in sorted(names)]
    assert list(book.bids.numbers()) == book.places == expected


def test_an_ordinary_book_clears_from_its_compiled_form_alone():
    def refuse(number):
        raise AssertionError(f"bid {number} was asked for")

    forms = map(compile_bid, bids_of([supply(5, 10), demand(20, [10, 4])], 2))
    assert clear(Compiled(*zip(*forms, strict=True), refuse), 2).summary.surplus == 210


@pytest.mark.parametrize("seed", range(5))
def test_some_of_the_bids_keep_their_objects(seed):
    bids = bids_of(*random_book(seed))
    numbers = np.random.default_rng(seed).permutation(len(bids))[:3].tolist()
    some = Compiled.of(bids).only(numbers)
    assert list(map(id, some)) == [id(bids[n]) for n in numbers]
    assert some.arrays.id == [bids[n].id for n in numbers]
