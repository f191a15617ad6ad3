"""What can be cleared without a server: a case file, an export, a folder or a lone sheet, and a scenario."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from app.clearing.positions import Positions
from app.files.documents import is_json, parse_case, read_json, validated
from app.files.exports.run import FORMAT, parse_export
from app.files.grids.grid import Grid
from app.files.options import SheetOptions, refusal
from app.market.case import Case
from app.market.runs import without
from app.market.scenario import Scenario
from app.offline.csc import read_csc
from app.offline.lone import CaseOptions, read_lone_sheet


@dataclass(frozen=True)
class ExportedCase(Case):
    """The case of an export, without the bids that its run excluded, and with what else the run was given."""

    scenario: Scenario | None
    positions: Positions | None
    span_offsets: Mapping[tuple[str, str], int]

    def within_bounds(self) -> Case:
        """The service has judged its bids already, by the bounds of their time."""
        return self


def read_case(
    path: Path | Grid | dict[str, Any], options: SheetOptions | None = None, frame: CaseOptions | None = None
) -> tuple[Case, list[str]]:
    """The case, and notes on what was assumed. In place of a path, it takes what the file would hold."""
    options, frame = options or SheetOptions(), frame or CaseOptions()
    if isinstance(path, Grid):
        return read_lone_sheet(path, options, frame)
    if isinstance(path, dict):
        return _case_file(path, frame)
    if path.is_dir():
        if frame != CaseOptions(frame.currency):
            raise refusal(
                "a folder has its own periods: of the options for a lone sheet, only currency applies"
            )
        return read_csc(path, options, frame.currency)
    data = path.read_bytes()
    if not is_json(path, data):
        return read_lone_sheet(data, options, frame)
    return _case_file(read_json(data, options.encoding), frame)


def _case_file(document: Any, frame: CaseOptions) -> tuple[Case, list[str]]:
    if frame != CaseOptions():
        raise refusal("a case file has its own market and auction: leave out the options for a lone sheet")
    if not isinstance(document, dict):
        raise refusal("a case file is one object, with `market`, `auction` and `bids`")
    if document.get("format") != FORMAT:
        return parse_case(document), []
    export = parse_export(document)
    case, outcome = export.case, export.outcome
    bids = without(case.bids, outcome.exclude)
    return ExportedCase(case.market, case.auction, bids, outcome.scenario, outcome.start, outcome.offsets), []


def read_scenario(source: Path | Mapping[str, Any] | None) -> Scenario | None:
    if source is None:
        return None
    return validated(Scenario, read_json(source.read_bytes()) if isinstance(source, Path) else source)
