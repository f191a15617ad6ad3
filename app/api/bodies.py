"""Reading a JSON body strictly, and measuring it before any of it becomes objects."""

import json
from typing import Any

import numpy as np

from app.files.strict_json import parse_json
from app.market.faults import Fault, InvalidInputError
from app.service.errors import TooLargeError
from app.service.requests.inputs import batch_too_large
from app.settings import Settings

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},'))
_SCAN_BYTES = 1 << 20


def read_json(body: bytes, settings: Settings) -> Any:
    if not (encoding := json.detect_encoding(body)).startswith("utf-8"):
        raise InvalidInputError([Fault(f"the body is {encoding.upper()}: send JSON as UTF-8")])
    _check_structure(body, settings)
    try:
        text = body.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        raise InvalidInputError([Fault(f"the body is not UTF-8, at byte {error.start}")]) from None
    return parse_json(text, check_finite=False)


def _check_structure(body: bytes, settings: Settings) -> None:
    few = min(settings.max_json_depth, settings.max_batch_parts)
    if len(body) < settings.max_batch_size and body.count(b"[") + body.count(b"{") <= few:
        return
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    is_list = marks[:1].tobytes() == b"["
    depth = items = containers = 0
    quoted = False
    for start in range(0, len(marks), _SCAN_BYTES):
        part = marks[start : start + _SCAN_BYTES]
        in_text = np.logical_xor.accumulate(part == ord('"')) ^ quoted
        opens = np.isin(part, list(b"[{")) & ~in_text
        closes = np.isin(part, list(b"]}")) & ~in_text
        depths = depth + np.cumsum(opens.astype(np.int8) - closes)
        if depths.max() > settings.max_json_depth:
            raise InvalidInputError([Fault(f"the JSON nests more than {settings.max_json_depth} deep")])
        items += int(np.count_nonzero((part == ord(",")) & ~in_text & (depths == 1)))
        if is_list and items >= settings.max_batch_size:
            raise batch_too_large(settings)
        # Empty ones take twenty times their JSON in memory, which the body's size alone would allow.
        containers += int(np.count_nonzero(opens))
        if containers > settings.max_batch_parts:
            raise TooLargeError(f"the JSON holds more than {settings.max_batch_parts:,} lists and objects")
        depth, quoted = int(depths[-1]), bool(in_text[-1])
