"""The description of a bid, as words for a reader. `python -m app.files.reference` prints docs/bids.md."""

from app.files.values.notation import spelled
from app.market.description import BidField, Notation
from app.market.entries import FIELDS, KINDS, MODELS, fields_of_kind

_NOTATIONS = {
    Notation.ID: ("id", "a string", "as it is"),
    Notation.IDS: ("ids", "a list of strings", "`north; south`"),
    Notation.NUMBER: ("number", "a number", "`12.5`"),
    Notation.WHOLE: ("whole number", "an integer", "`3`"),
    Notation.SHARE: ("share", "a number up to 1", "`0.95` or `95%`"),
    Notation.FLAG: ("yes or no", "`true` or `false`", "`yes` or `no`, `TRUE` or `FALSE`, `1` or `0`"),
    Notation.DATE: ("date", "a string", "`2035-08-31`"),
    Notation.PER_PERIOD: ("series", "a number, or a list with one per period of the bid", "`10; 12.5; 11`"),
    Notation.PERIODS: ("periods", "a list of integers", "numbers, and ranges with both ends: `0-5; 8`"),
    Notation.AMOUNTS: ("amounts", "`{id: number}`", "`power: 3; heat: 2`"),
    Notation.STEPS: ("steps", "`[{price, capacity}]`, each a series", "each a capacity at a price"),
    Notation.CURVE: ("curve", "`{constant, linear, quadratic, step, first_step}`", "as amounts are"),
    Notation.RATES: (
        "rates",
        "`{price, fixed_cost, uses, uses_per_lot, byproducts}`",
        "`price: 0.1; uses.hours: 0.01`, or a column for each, such as `per_km.price`",
    ),
}


def kinds_with(field: BidField) -> str:
    kinds = [kind for kind in KINDS if field.name in fields_of_kind(kind)]
    return "all" if len(kinds) == len(KINDS) else ", ".join(kinds)


def unit(field: BidField) -> str:
    return (field.about.unit or "").format(currency="money", unit="unit")


def default(field: BidField) -> str:
    return "" if field.default is None else spelled(field.about.notation, field.default)


def example(field: BidField) -> str:
    return spelled(field.about.notation, field.about.example)


def summary(kind: str) -> str:
    """What a kind of bid does: the first line of its model's docstring."""
    return (MODELS[kind].__doc__ or "").partition("\n")[0]


def _table(*rows: tuple[str, ...]) -> str:
    head, *body = (f"| {' | '.join(row)} |" for row in rows)
    return "\n".join([head, "|" + " --- |" * len(rows[0]), *body])


def _row(field: BidField) -> tuple[str, ...]:
    written = " or ".join([_NOTATIONS[field.about.notation][0], *(f"`{word}`" for word in field.words)])
    columns = (kinds_with(field), written, unit(field), default(field), field.about.help)
    return (f"`{field.name}`", *columns, f"`{example(field)}`")


def _needs(kind: str) -> str:
    needed = [name for name, field in fields_of_kind(kind).items() if field.required]
    return ", ".join(f"`{name}`" for name in needed)


def page() -> str:
    kinds = ((f"`{kind}`", summary(kind), _needs(kind)) for kind in KINDS)
    fields = map(_row, FIELDS.values())
    return f"""# Bids

Every kind of bid and every field. The names are the same in JSON, in a [sheet](files.md#bid-sheets) and in
the console's form. [The model](model.md#bids) says how bids clear, and gives the ranges of their values.

## Kinds

{_table(("`kind`", "does", "needs"), *kinds)}

A supply or demand bid also needs `price` and `capacity`, or `steps`, or `curve` and `capacity`.

## Fields

{_table(("field", "kinds", "type", "unit", "default", "meaning", "example, as text"), *fields)}

## Types

{_table(("type", "in JSON", "as text"), *_NOTATIONS.values())}

As text, a list may use `|` or a comma and a space for `;`, or be the API's JSON. Use JSON for an id that has
`:`, `=`, `;` or `|`. A sheet's numbers may be [in any local style](files.md#however-it-was-saved). The
form's have a decimal point and no separator of thousands. It has an input for each part of steps, curves and
amounts.

## Adding a field

A field is one annotated line of its model in `app/market/bids.py`. Sheets, templates, the form, scenarios and
this page read it there. Write this page again with `python -m app.files.reference > docs/bids.md`.
"""


if __name__ == "__main__":
    print(page(), end="")
