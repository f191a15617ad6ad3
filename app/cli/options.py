"""Options that several commands share."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from app.cli.errors import CommandError
from app.files.options import DateOrder, DecimalMark, Delimiter


def _sheet(text: str, **rules: Any) -> Any:
    return typer.Option(help=text, **rules, rich_help_panel="When a sheet is ambiguous")


Encoding = Annotated[str | None, _sheet("Of a text file, such as cp1250 or gbk.")]
Separator = Annotated[Delimiter | None, _sheet("What separates the cells of a text file.")]
Decimal = Annotated[DecimalMark | None, _sheet("The decimal mark: settles 1.234 and 1,234.")]
Dates = Annotated[DateOrder | None, _sheet("Day or month first: settles 01/02/2027.")]
Worksheet = Annotated[str | None, _sheet("Which worksheet holds the bids.")]
FirstHour = Annotated[int | None, _sheet("Whether hours are numbered from 0 or from 1.", min=0, max=1)]

Json = Annotated[bool, typer.Option("--json", help="Print JSON in place of tables.")]
Method = Annotated[Literal["auto", "cvxpy", "sifting"], typer.Option(help="How to solve.")]
Checks = Annotated[bool, typer.Option("--checks", help="List the checks of a certificate that passed.")]
Effort = Annotated[float, typer.Option(help="With whole loads: how many times the usual search, up to 100.")]
ScenarioFile = Annotated[Path | None, typer.Option("--scenario", help="A JSON file of what-if changes.")]


def format_of(path: Path, *formats: str) -> Any:
    """The format that a file's name asks for."""
    if (name := path.suffix.lower().removeprefix(".")) not in formats:
        raise CommandError(f"{path} should end in {' or '.join(f'.{format}' for format in formats)}")
    return name
