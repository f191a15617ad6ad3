"""Units in a heading, a row, a column or a cell. One that contradicts the market's is refused."""

import re
from dataclasses import dataclass, field

from app.files.grids.grid import Cell, Figure, quoted
from app.files.sheets.header import UNIT_COLUMNS, is_kind
from app.files.sheets.layout.across import measured
from app.files.sheets.layout.table import Table, TableRow
from app.files.values.measures import (
    Measure,
    is_currency,
    is_known,
    looks_like_money,
    looks_like_unit,
    measure,
    price_parts,
)
from app.files.values.numbers import SYMBOLS
from app.market.entries import FIELDS
from app.market.faults import Fault

_PRICES = [name for name, each in FIELDS.items() if each.about.is_price]
_QUANTITIES = ("capacity", "ramp_up", "ramp_down", "minimum", "lot")
_FIXED_COSTS = {"fixed_cost": ("", "lot", "load", "trip"), "per_km.fixed_cost": ("", "km")}
"""What each may be said to be paid for."""
_SUFFIXED = re.compile(r"(?P<figure>[^\d]{0,5}[\d\s.,'’;|+-]*\d\)?)\s*(?P<unit>[^\d\s.,;|)\]-][^;|]{0,30})")
_SHOWN = re.compile(r'"([^"]*)"|\[\$([^-\]]*)[^\]]*\]|([$€£¥₹])|\\([^\W\d]|/)')
_FORMATS = re.compile(
    r"hh:mm(:ss)?|[dmy]{2,4}([-/.])[dmy]{2,4}\2[dmy]{2,4}( hh:mm)?|local( time)?", re.IGNORECASE
)


def take_row_of_units(table: Table) -> None:
    """The row under the header, if it has units in place of figures."""
    if len(table.records) < 2:
        return
    first = table.records[0]
    texts = {name: str(cell).strip("()[] ") for name, cell in first.filled().items()}
    units = {name: text for name, text in texts.items() if text.casefold() not in ("unit", "units", "", "-")}
    figures = any(re.search(r"(?<![m^])\d", text) for text in units.values())
    if figures or is_kind(first.cells.get("kind")) or not any(map(looks_like_unit, units.values())):
        return
    for name, text in units.items():
        if table.units.setdefault(name, text) != text:
            table.faults.append(Fault("the heading gives another unit", row=first.number, column=name))
    table.drop({first.number})
    table.note(f"Row {first.number} was read as the columns' units.")


def check_units(table: Table) -> None:
    units = {product.id: product.unit for product in table.to.products if product.unit}
    judge = _Judge(table, units, dict(units))
    names = {*_PRICES, *_QUANTITIES, *table.across}
    _check_other_headings(table, names)
    products: dict[Cell | None, list[str]] = {}
    for record in table.records:
        given = {name: str(record.cells.pop(name)) for name in UNIT_COLUMNS if name in record.cells}
        counted = _products_of(record) or products.get(record.cells.get("id"), [])
        products[record.cells.get("id")] = counted
        for name in [name for name in record.cells if name in names]:
            is_price = (measured(table, record, name) if name in table.across else name) in _PRICES
            stated = [
                table.units.get(name),
                _take_suffix(record, name, judge, is_price),
                *_applying(given, is_price),
            ]
            try:
                for text in filter(None, stated):
                    judge.check(text, counted, is_price)
            except ValueError as error:
                record.spoil(name, str(error))
    if judge.seen:
        table.note(f"Figures were taken as they stand, in {', '.join(map(quoted, sorted(judge.seen)[:10]))}.")


def _products_of(record: TableRow) -> list[str]:
    """What a row's price and capacity count. A technology with one input need not name it twice."""
    inputs = [name.partition(".")[2] for name in record.cells if name.startswith("inputs.")]
    inputs += [re.split("[:=]", str(record.cells["inputs"]))[0].strip()] if "inputs" in record.cells else []
    if one := record.cells.get("product") or record.cells.get("reference") or next(iter(inputs), None):
        return [str(one)]
    return [
        name
        for part in re.split(r'[;|,"\[\]]', str(record.cells.get("products", "")))
        if (name := part.strip())
    ]


def _applying(given: dict[str, str], is_price: bool) -> list[str | None]:
    """What a row's columns of units say of one figure. A plain `unit` may be the price's or the product's."""
    unit = given.get("unit")
    priced = unit is not None and not is_known(measure(unit)) and looks_like_unit(unit)
    if is_price:
        return [given.get("currency"), given.get("price_unit"), unit if priced else None]
    return [given.get("capacity_unit"), None if priced else unit]


def _take_suffix(record: TableRow, name: str, judge: "_Judge", is_price: bool) -> str | None:
    cell = record.cells[name]
    if isinstance(cell, Figure):
        # A workbook can show a unit or a currency by a number's format.
        shown = "".join(map("".join, _SHOWN.findall(cell.format[:100].split(";")[0]))).strip()
        # A sign that is not known here may be that of a currency whose signs are not known either.
        foreign = "[$" in cell.format and any(judge.table.to.currency in codes for codes in SYMBOLS.values())
        money = is_price and (foreign or looks_like_money(shown))
        return shown if shown and (money or looks_like_unit(shown)) else None
    found = isinstance(cell, str) and (not cell[-1:].isdigit() or cell.endswith("m3"))
    if found and (parts := _SUFFIXED.fullmatch(str(cell))):
        unit = parts["unit"]
        if looks_like_unit(unit) or (price_parts(unit)[1] or unit) in judge.units.values():
            record.cells[name] = parts["figure"]
            return unit
    return None


def _check_other_headings(table: Table, checked: set[str]) -> None:
    for name, text in table.units.items():
        if name == "efficiency" and text == "%":
            for record, cell in table.column(name):
                if isinstance(cell, Figure) and "%" not in cell.format:
                    record.cells[name] = Figure(float(f"{cell.value / 100:.15g}"), "0%")
                elif isinstance(cell, str) and not cell.endswith("%"):
                    record.cells[name] = f"{cell}%"
        elif name not in checked and not _says_nothing_new(table, name, text):
            cause = (
                f"this column cannot be read in {quoted(text)}: write it as the template does, without that"
            )
            table.faults.append(Fault(cause, row=table.header, column=name))


def _says_nothing_new(table: Table, name: str, unit: str) -> bool:
    """Such as `delay (h)` where periods are hours, and `time (hh:mm)`."""
    money, per = price_parts(unit.casefold())
    if name in _FIXED_COSTS:
        return is_currency(money, table.to.currency) and per in _FIXED_COSTS[name]
    if name == "max_km":
        return unit.casefold() == "km"
    if name in ("delay", "span"):
        auction = table.to.auction or table.to.frame
        rate = measure(f"1/{unit.removesuffix('s')}")
        return rate.unit == "1" and rate.minutes in (0, auction and auction.period_minutes)
    return name in ("time", "date", "hour") and (unit == table.to.zone.key or bool(_FORMATS.fullmatch(unit)))


@dataclass
class _Judge:
    table: Table
    markets: dict[str, str]
    """The market's unit of each product that has one."""
    units: dict[str, str]
    """Those, and for another product the first that the sheet gives."""
    seen: set[str] = field(default_factory=set)

    def check(self, text: str, products: list[str], is_price: bool) -> None:
        unit, currency = text, self.table.to.currency
        if is_price:
            money, unit = price_parts(text)
            if money and not is_currency(money, currency):
                hint = ": set the option `currency`" * (self.table.to.auction is None)
                raise ValueError(f"{quoted(text)} is not a price in {currency}, the market's currency{hint}")
        for product in products if unit else ():
            self._check_unit(unit, measure(unit), product)
        self.seen.add(text)

    def _check_unit(self, text: str, stated: Measure, product: str) -> None:
        if stated.unit in ("unit", "") and not stated.minutes:
            return
        if product not in self.units and not is_known(stated):
            raise ValueError(
                f"{quoted(text)} is not a known unit, and the market gives {quoted(product)} none"
            )
        own = self.units.setdefault(product, text)
        if text != own and stated.unit != measure(own).unit:
            raise ValueError(
                f"{quoted(product)} is counted in {quoted(own)}, not {quoted(text)}: convert this"
            )
        auction = self.table.to.auction
        # A market that counts a product in MW takes MW, however long its periods are.
        if stated.minutes and not (product in self.markets and stated == measure(own)):
            if auction is None:
                self.table.rates.add(stated.minutes)
            elif stated.minutes != auction.period_minutes:
                length = auction.period_length.in_words
                raise ValueError(
                    f"{quoted(text)} is a rate, and periods last {length}: give the quantity per period"
                )
