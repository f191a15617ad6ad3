"""Everything that reaches the terminal. Users' text is never markup and never an escape sequence."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from app.market.fields import NOISE

Cell = str | datetime | int | float | Decimal | bool | None

# Control characters, lone surrogates, and the marks that reverse the direction of the text after them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(text: str) -> str:
    r"""The text with anything that a terminal would act on spelled out.

    >>> print(plain("a\x1b[2Jb"))
    a\x1b[2Jb
    """
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def say(line: str = "", *, style: str = "") -> None:
    """A line of the command's answer, on standard output."""
    Console().print(Text(plain(line), style), soft_wrap=True)


def note(line: str, *, style: str = "") -> None:
    """A line about the command's work, on standard error."""
    Console(stderr=True).print(Text(plain(line), style), soft_wrap=True)


@contextmanager
def progress(title: str) -> Iterator[Callable[[str], None]]:
    """Show stages on standard error: a spinner on a terminal, elsewhere a line each."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda stage: note(f"{title}: {stage}")
        return
    with console.status(Text(plain(title))) as status:
        yield lambda stage: status.update(Text(plain(f"{title}: {stage}")))


def figure(value: Cell) -> str:
    """A cell for people to read: money in full, other numbers to six digits or two decimals.

    >>> [figure(v) for v in (1234567.891, 0.00079954956, -0.0, Decimal("-1200.50"), True)]
    ['1,234,567.89', '0.00079955', '0', '-1,200.50', 'yes']
    >>> figure(7.5e-6), figure(3.55271e-15)
    ('0.0000075', '0')
    """
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case datetime():
            return value.isoformat()
        case Decimal():
            return f"{value:,f}"
        case float() if abs(value) < NOISE:
            return "0"
        case float() if abs(value) < 1e-4:
            return f"{Decimal(f'{value:.6g}'):f}"
        case float():
            return f"{value:,.2f}".removesuffix(".00") if abs(value) >= 1e4 else f"{value + 0.0:,.6g}"
    return plain(str(value))


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """Aligned columns, numbers to the right.

    Rich's own table would cut figures short in a narrow window, and takes minutes over a week's prices.
    """
    values = list(rows)
    lines = [[plain(column) for column in columns], *([figure(value) for value in row] for row in values)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    words = [any(isinstance(row[n], str | bool | datetime) for row in values) for n in range(len(columns))]

    def aligned(line: Sequence[str]) -> str:
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        cells = (c + gap if left else gap + c for c, gap, left in zip(line, gaps, words, strict=True))
        return "  ".join(cells).rstrip()

    say(title, style="bold")
    say(aligned(lines[0]) if values else "none", style="dim")
    sys.stdout.writelines(f"{aligned(line)}\n" for line in lines[1:])
    say()
