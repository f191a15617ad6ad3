"""Units and currencies as people write them. Nothing is ever converted."""

import re
from functools import lru_cache
from typing import NamedTuple

from app.files.values.numbers import SYMBOLS

_SPELLINGS = (
    "t tonne tonnes metricton metrictons",
    "ton tons",
    "kg kilogram kilograms kilo kilos",
    "g gram grams",
    "lb lbs pound pounds",
    "l litre litres liter liters",
    "m3 m³ m^3 cubicmetre cubicmetres cubicmeter cubicmeters",
    "gal gallon gallons",
    "bbl barrel barrels",
    "unit units",
    "piece pieces pcs",
    "pallet pallets",
)
_UNITS = {word: line.split()[0] for line in _SPELLINGS for word in line.split()} | {
    word: word
    for word in "kt hl cwt bu nm3 wh kwh mwh gwh kw mw gw mj gj mmbtu therm".split()  # noqa: SIM905
}
_MINUTES = {"h": 60, "hr": 60, "hour": 60, "d": 1440, "day": 1440, "week": 10080, "period": 0}
_POWER = ("kw", "mw", "gw")
_CURRENCIES = SYMBOLS | {"us$": ("USD",), "euro": ("EUR",), "euros": ("EUR",), "dollars": SYMBOLS["$"]}
_LOCAL_SIGNS = (
    "CHF fr sfr, SEK kr, NOK kr, DKK kr, ISK kr, PLN zł, CZK kč, HUF ft, RON lei, BGN лв, RUB ₽, "
    "UAH ₴ грн, TRY ₺ tl, BRL r$, ZAR r, KRW ₩ ￦, JPY ￥ 円, CNY ￥ 元, ILS ₪, THB ฿, VND ₫, PHP ₱, NGN ₦, "
    "IDR rp, MYR rm, INR rs, PKR rs, LKR rs, KES ksh, CAD c$ ca$, AUD a$ au$, NZD nz$, SGD s$, HKD hk$, "
    "MXN mx$, TWD nt$"
)
_SIGNS = {code: signs for code, *signs in map(str.split, _LOCAL_SIGNS.split(","))}
_PER = re.compile(r"/|\bper\b", re.IGNORECASE)


class Measure(NamedTuple):
    unit: str
    minutes: int = 0
    """If it is a rate: the time in which that much flows."""


def measure(text: str) -> Measure:
    """
    >>> measure("Tonnes per day"), measure("MW")
    (Measure(unit='t', minutes=1440), Measure(unit='mwh', minutes=60))
    """
    top, *rest = ("".join(part.split()).casefold().rstrip(".") for part in _PER.split(text))
    if len(rest) == 1 and rest[0] in _MINUTES:
        return Measure(_UNITS.get(top, top), _MINUTES[rest[0]])
    if top in _POWER and not rest:
        return Measure(f"{top}h", 60)
    return Measure("/".join([_UNITS.get(top, top), *rest]))


def is_known(unit: Measure) -> bool:
    return unit.unit in _UNITS


def price_parts(text: str) -> tuple[str, str]:
    """The currency and the unit in `$/t`. Either may be empty."""
    currency, *unit = _PER.split(text, maxsplit=1)
    return currency.strip(), "".join(unit).strip()


def is_currency(text: str, code: str) -> bool:
    sign = text.casefold()
    return (
        text.upper() == code or code in _CURRENCIES.get(sign, ()) or sign.rstrip(".") in _SIGNS.get(code, ())
    )


def looks_like_money(text: str) -> bool:
    """Whether what a price is shown with names a currency, by a code or a local sign."""
    money = price_parts(text)[0]
    return bool(re.fullmatch("[A-Z]{3}", money)) or any(is_currency(money, code) for code in _SIGNS)


@lru_cache(maxsize=1024)
def looks_like_unit(text: str) -> bool:
    currency, unit = price_parts(text)
    money = currency.casefold() in _CURRENCIES or any(currency.upper() in codes for codes in SYMBOLS.values())
    return money or text == "%" or is_known(measure(text)) or is_known(measure(unit))
