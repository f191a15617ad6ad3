"""A book in any layout and format reads back the same. Any other bytes get a refusal, never a crash."""

from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from app.files.options import MaxSheetSize, SheetOptions
from app.market.faults import InvalidInputError
from app.offline.lone import CaseOptions, read_lone_sheet
from tests.files.sheets import WRITERS, delimited, destination, read

seeded = settings(max_examples=120, deadline=None, derandomize=True, database=None)
HOURS = 4
figures = st.integers(1, 4000).map(lambda quarters: quarters / 4)
books = st.dictionaries(
    st.tuples(st.sampled_from(["supply", "demand"]), st.sampled_from("ab"), st.sampled_from("xy")),
    st.lists(st.tuples(figures, figures), min_size=HOURS, max_size=HOURS),
    min_size=1,
    max_size=4,
)
PERIODS = [
    ("period", lambda t: t),
    ("Hour", lambda t: t + 1),
    ("time", lambda t: f"0{t}:00"),
    ("Interval", lambda t: f"0{t}:00-0{t + 1}:00"),
    ("time", lambda t: f"2027-03-01 0{t}:00"),
]


@st.composite
def laid_out(draw):
    """A book, and the rows of one way to write it."""
    book, (column, when) = draw(books), draw(st.sampled_from(PERIODS))
    everyday, ids, ditto, units, total, footer, index = (draw(st.booleans()) for _ in range(7))
    shape = draw(st.sampled_from(["long", "measures", "headings"]))
    labels = ["Bid", "Type", "Location", "Commodity"] if everyday else ["id", "kind", "node", "product"]
    names = ["Price ($/t)", "Quantity (t)"] if units else ["price", "capacity"]
    header = (
        labels[not ids :]
        + {
            "long": [column, *names],
            "measures": ["measure", *map(when, range(HOURS))],
            "headings": [f"{name} {when(t)}" for t in range(HOURS) for name in ("price", "capacity")],
        }[shape]
    )
    rows = []
    for number, ((kind, node, product), offers) in enumerate(book.items()):
        word = {"supply": "Sell", "demand": "Buy"}[kind] if everyday else kind
        label = [f"b{number}", word, node, product][not ids :]
        parts = {
            "long": [[when(t), *offer] for t, offer in enumerate(offers)],
            "measures": [
                [name, *(offer[n] for offer in offers)] for n, name in enumerate(["price", "capacity"])
            ],
            "headings": [[figure for offer in offers for figure in offer]],
        }[shape]
        rows += [([None] * len(label) if n and ditto else label) + part for n, part in enumerate(parts)]
    if total:
        rows.append(["Total", *["-"] * (len(header) - 2), 99])
    if footer:
        rows.append(["Checked by the desk"])
    if index:
        header, rows = [None, *header], [[number, *row] for number, row in enumerate(rows)]
    return book, [header, *rows]


@seeded
@given(laid_out(), st.sampled_from(WRITERS))
def test_a_book_reads_back_the_same(case, write):
    book, rows = case

    def spread(series):
        return series if isinstance(series, list) else [series] * HOURS

    found = read(write(rows), destination(periods=HOURS)).bids
    assert [bid.periods for bid in found] == [list(range(HOURS))] * len(book)
    assert {
        (bid.kind, bid.node, bid.product): list(zip(spread(bid.price), spread(bid.capacity), strict=True))
        for bid in found
    } == book


def survives(data):
    with suppress(InvalidInputError):
        assert read(data, limits=MaxSheetSize(size=2**22)).bids
    with suppress(InvalidInputError):
        assert read_lone_sheet(data, SheetOptions(), CaseOptions(timezone="Europe/Berlin"))[0].bids


@seeded
@given(laid_out(), st.sampled_from(WRITERS), st.randoms(use_true_random=False))
def test_a_damaged_file_gives_bids_or_faults(case, write, random):
    data = bytearray(write(case[1]))
    for _ in range(random.randint(1, 6)):
        data[random.randrange(len(data))] = random.randrange(256)
    survives(bytes(data))


ODD = [None, "-", "Total", "24:00", "23:00-02:00", "Inf", "²", "0", "999999", "2 t", "€1/t", "9999-12-31"]
ODD += [
    "date",
    "hour",
    "time",
    "unit",
    "measure",
    "price",
    "inputs.X",
    "delay (h)",
    "2027-10-31",
    "limit",
    "H1",
]


@seeded
@given(laid_out(), st.lists(st.sampled_from(ODD), max_size=6), st.randoms(use_true_random=False))
def test_odd_cells_give_bids_or_faults(case, cells, random):
    rows = case[1]
    for cell in cells:
        row = random.choice([rows[0], random.choice(rows)])
        row[random.randrange(len(row))] = cell
    survives(delimited(rows))
