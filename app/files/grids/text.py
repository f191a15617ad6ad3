"""Bytes to text, the one way that every reader does it."""

import codecs
import re

from app.files.options import refusal
from app.market.faults import printable

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"\x1f\x8b": "a gzip archive",
    b"PK\x03\x04": "a zip archive",
}
# Codecs that Python knows, but in which nobody saves a file.
_NOT_CHARSETS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined", "utf-7")
# Western words have an accent here and there. Other scripts, misread, have nothing else.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0€£–—\u2018’“”„«»…]{3}|\ufffd")
_ADVICE = "save it as UTF-8, or name its encoding with the option `encoding`"


def decode(data: bytes, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be assumed."""
    for mark, name in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise refusal(f"this is {name}, which cannot be read: save it as CSV or xlsx")
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    known = marked or (_charset(encoding) if encoding else _bare_utf16(data))
    try:
        return data.decode(known or "utf-8"), []
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if known:
        raise refusal(f"line {line} is not valid {known.removesuffix('-sig')}: {_ADVICE}")
    text = data.decode("cp1252", errors="replace")
    if _NOT_WESTERN.search(text):
        raise refusal(f"the file is neither UTF-8 (see line {line}) nor Western European text: {_ADVICE}")
    if not data.decode(errors="ignore").isascii():
        raise refusal(f"line {line} is not UTF-8, though other text in the file is: {_ADVICE}")
    return text, ["The file is not UTF-8, and was read as Windows-1252."]


def _charset(name: str) -> str:
    try:
        if codecs.lookup(name).name not in _NOT_CHARSETS and "a".encode(name):
            return name
    except (LookupError, ValueError):
        pass
    raise refusal(f"{printable(name)!r} is not a known encoding: try one such as utf-8, cp1250 or gbk")


def _bare_utf16(data: bytes) -> str | None:
    """Without a byte-order mark, UTF-16 shows in the zero byte that each Latin letter has."""
    start = data[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) * 4 <= len(start):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"
