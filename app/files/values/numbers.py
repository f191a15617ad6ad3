"""Numbers as people write them. `1,234` and `1.234` are read only where something settles them."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

from app.files.grids.grid import Cell, Figure, quoted
from app.files.options import DecimalMark

NUMBER_EXAMPLES = "such as 1500 or 0.25"

_FULL_WIDTH = {ord(plain) + 0xFEE0: ord(plain) for plain in "0123456789.,-+"}
_PLAIN = _FULL_WIDTH | str.maketrans("−–\xa0\u202f\u2009’", "--   '")
_SIGN = re.compile(r"\((?P<brackets>.+)\)|(?P<trailing>.+)-|-(?P<leading>.+)|\+?(?P<positive>.+)")

_COMMA_THOUSANDS = re.compile(r"\d,\d\d0(?!\d)")
_SPACED_LIST = re.compile(r"[1-9]\d\d( [1-9]\d\d){1,3}")
_COMMA_LIST = re.compile(r"-?\d{1,9}(,\d{1,9}){1,3}")
_SPACED = re.compile(r"\d \d{3}")


def _grammar(mark: str, separators: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{separators}])\d{{3}}((?P=gap)\d{{3}})*"
    return re.compile(rf"({mark}\d+|({grouped}|\d+)({mark}\d*)?)([eE][+-]?\d+)?", re.ASCII)


_GRAMMARS: dict[DecimalMark, re.Pattern[str]] = {
    "point": _grammar(r"\.", ", '"),
    "comma": _grammar(",", ". '"),
}
_TO_PYTHON = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
SYMBOLS = {
    "$": ("USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "ARS", "CLP", "COP"),
    "€": ("EUR",),
    "£": ("GBP",),
    "¥": ("JPY", "CNY"),
    "₹": ("INR",),
}


@lru_cache(maxsize=4096)
def _readings(text: str) -> dict[DecimalMark, float]:
    """The text's value with each decimal mark that it allows.

    >>> _readings("1,234"), _readings("(0.125)")
    ({'point': 1234.0, 'comma': 1.234}, {'point': -0.125})
    """
    signed = _SIGN.fullmatch(text)
    if not signed or not signed.lastgroup:
        return {}
    digits, sign = signed[signed.lastgroup].strip(), 1 if signed.lastgroup == "positive" else -1
    marks = [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(digits)]
    return {mark: sign * float(digits.translate(_TO_PYTHON[mark])) + 0.0 for mark in marks}


class Numbers:
    """Reads the numbers of one file, with the decimal mark that was chosen or that the file shows."""

    def __init__(
        self, cells: Iterable[Cell], chosen: DecimalMark | None, delimiter: str | None, currency: str = "USD"
    ) -> None:
        self._currency = currency
        self._signs = [currency, *(symbol for symbol, codes in SYMBOLS.items() if currency in codes)]
        self._chosen = chosen
        texts = [cell for cell in cells if isinstance(cell, str) and not cell.isdigit()]
        self._mark = chosen or self._shown(texts)
        self._by_delimiter = self._mark is None and delimiter == ","
        # Spreadsheets also save "1,234" with a decimal comma in such a file, but drop the zeros of "1,200".
        self._doubts_commas = self._by_delimiter and not any(map(_COMMA_THOUSANDS.search, texts))
        if self._by_delimiter:
            self._mark = "point"
        spaced = (text for text in texts if _SPACED.search(text) and not _SPACED_LIST.fullmatch(text))
        self._doubts_spaces = not any(self._readings(text, money=True) for text in spaced)
        self.notes: list[str] = []
        if delimiter == "," and self._mark == "comma" and not chosen:
            self.notes.append("A comma inside a number was read as a decimal comma.")

    def read(self, cell: Cell, *, money: bool = False, share: bool = False) -> float:
        """A cell with one number. `money` allows the currency's sign, and `share` a percentage."""
        if isinstance(cell, Figure):
            return _finite(cell.value, cell)
        if not isinstance(cell, str):
            raise ValueError("should be a number, but this cell is formatted as a date or time")
        if share and cell.endswith("%"):
            return float(f"{self.read(cell[:-1].strip()) / 100:.15g}")
        return self._settled(cell, self._readings(cell, money=money), self._mark)

    @property
    def has_decimal_commas(self) -> bool:
        return self._mark == "comma"

    def refuse_list(self, cell: Cell, periods: Cell | None) -> None:
        """Refuse a number that could be a list: `100 200`, or `10,20` beside the `periods` `0,1`.

        A spreadsheet's own thousands have no plain space.
        """
        if self._chosen or not isinstance(cell, str):
            return
        listed = (
            isinstance(periods, str)
            and _COMMA_LIST.fullmatch(periods)
            and not periods.endswith((",0", ",00"))
        )
        by_commas = listed and _COMMA_LIST.fullmatch(cell) and cell.count(",") == str(periods).count(",")
        if by_commas or (self._doubts_spaces and _SPACED_LIST.fullmatch(cell)):
            raise ValueError(
                f"{quoted(cell)} is ambiguous: write {re.sub('[, ]', '; ', cell)} for a value per period, "
                "or set the option `decimal` if it is one number"
            )

    def read_all(self, texts: Sequence[str], *, money: bool = False, ratios: bool = False) -> list[float]:
        """The numbers of one cell. They are typed, not formatted, so may have a mark of their own.

        Among `ratios`, such as yields, 1.125 is common and a thousands point is not.
        """
        own = self._shown(texts)
        values = []
        for text in texts:
            mark = own or self._mark
            if ratios and "." in text and not (own or self._chosen):
                mark = None if mark == "comma" else "point"
            values.append(self._settled(text, self._readings(text, money=money), mark, shown=bool(own)))
        return values

    def _readings(self, text: str, *, money: bool) -> dict[DecimalMark, float]:
        text = text.translate(_PLAIN)
        if money and (sign := next((sign for sign in self._signs if sign in text), None)):
            before, _, after = text.partition(sign)
            if not (re.search(r"\d", before) and re.search(r"\d", after)):
                text = before.strip() + after.strip()
        return _readings(text) if len(text) < 100 else {}

    def _shown(self, texts: Iterable[str]) -> DecimalMark | None:
        """The mark of most numbers that can have only one."""
        readings = (self._readings(text.rstrip("% "), money=True) for text in texts if not text.isdigit())
        votes = Counter(mark for found in readings if len(found) == 1 for mark in found)
        return max(votes, key=votes.__getitem__, default=None)

    def _settled(
        self, text: str, readings: dict[DecimalMark, float], mark: DecimalMark | None, *, shown: bool = False
    ) -> float:
        """`shown`: other numbers in the same cell have this mark."""
        values = set(readings.values())
        if not values:
            foreign = any(symbol in text for symbol in SYMBOLS if symbol not in self._signs)
            raise ValueError(
                f"{quoted(text)} is not a number" + (f" in {self._currency}, the market's currency" * foreign)
            )
        if self._by_delimiter and not shown and len(values) > 1 and "," in text:
            if self._doubts_commas:
                mark = None
            elif not self.notes:
                self.notes.append(
                    f"As in {quoted(text)}, a comma inside a number was read as marking thousands."
                )
        if mark in readings:
            return _finite(readings[mark], text)
        if mark:
            source = "the option `decimal` says" if self._chosen == mark else "other numbers here have"
            raise ValueError(f"{quoted(text)} does not fit the decimal {mark} that {source}")
        if len(values) > 1:
            raise ValueError(
                f"{quoted(text)} is ambiguous: {readings['point']:g} with a decimal point, "
                f"{readings['comma']:g} with a decimal comma. Set the option `decimal` to point or comma"
            )
        return _finite(values.pop(), text)


class TypedNumbers(Numbers):
    """The numbers of a form, where nothing shows the decimal mark. Each must settle its own.

    Pages write a decimal point, so 1.125 has one. But nobody types the zeros of 1.500 for 1.5.
    """

    def __init__(self, currency: str) -> None:
        super().__init__((), None, None, currency)

    def refuse_list(self, cell: Cell, periods: Cell | None) -> None:
        if isinstance(cell, str) and re.fullmatch(r"-?\d+([, ]\d+)+", cell):
            raise ValueError(f"should be a number, {NUMBER_EXAMPLES}, or one for each period, such as 5; 10")

    def _settled(
        self, text: str, readings: dict[DecimalMark, float], mark: DecimalMark | None, *, shown: bool = False
    ) -> float:
        values = set(readings.values())
        if not values:
            raise ValueError(f"should be a number, {NUMBER_EXAMPLES}")
        if len(values) == 1:
            return _finite(values.pop(), text)
        if "," in text or re.search(r"\.\d\d0", text):
            smaller, larger = sorted(values, key=abs)
            raise ValueError(
                f"{quoted(text)} could be either of two numbers: write {smaller:g} or {larger:g}"
            )
        return readings["point"]


def _finite(value: float, cell: Cell) -> float:
    if not math.isfinite(value):
        raise ValueError(f"{quoted(cell)} is not a finite number")
    return value
