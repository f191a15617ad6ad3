"""Where a study's result comes from: a run of a service, an export, or a case that is cleared first."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.client import route
from app.cli.errors import CommandError
from app.cli.remote import connect, find_run
from app.cli.terminal import note, progress

if TYPE_CHECKING:
    from app.offline.outcome import Outcome

Source = Annotated[
    str, typer.Argument(help="An export, case file or sheet. Or on a service, a run's id or MARKET/AUCTION.")
]

_SUFFIXES = (".json", ".csv", ".tsv", ".xlsx", ".xls", ".ods", ".parquet")


def is_file(name: str) -> bool:
    """A name that looks like a file's is not tried on a service that nobody has named."""
    if not Path(name).exists() and name.endswith(_SUFFIXES) and "ISOCLEAR_KEY" not in os.environ:
        raise CommandError(f"{name}: no such file")
    return Path(name).exists()


def outcome_of(name: str) -> "Outcome":
    from app.files.documents import is_json, read_json
    from app.files.exports.run import FORMAT, parse_export, read_export
    from app.offline.cases import read_case
    from app.offline.cleared import check_case, clear_case
    from app.offline.outcome import Outcome

    if not is_file(name):
        with connect() as client:
            chunks = client.chunks(route("runs", find_run(client, name)["id"], "export"))
            return Outcome.of(read_export(b"".join(chunks)))
    path = Path(name, "run.json") if Path(name, "run.json").is_file() else Path(name)
    if path.is_file() and is_json(path, data := path.read_bytes()):
        document = read_json(data)
        if isinstance(document, dict) and document.get("format") == FORMAT:
            return Outcome.of(parse_export(document))
    case, notes = read_case(path)
    check_case(case)
    for line in notes:
        note(f"Note: {line}")
    with progress("Clearing") as show:
        return clear_case(case, None, "auto", None, show).outcome
