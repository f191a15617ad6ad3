"""Whatever can be cleared without a server: a case file, a folder or a lone bid sheet."""

from pathlib import Path

from app.files.csc import read_csc
from app.files.documents import is_json, parse_case, read_json
from app.files.lone import CaseOptions, read_lone_sheet
from app.files.options import SheetOptions, refusal
from app.market.case import Case


def read_case(
    path: Path, options: SheetOptions | None = None, frame: CaseOptions | None = None
) -> tuple[Case, list[str]]:
    """The case, and notes on what was assumed in reading it."""
    options, frame = options or SheetOptions(), frame or CaseOptions()
    if path.is_dir():
        if frame != CaseOptions(frame.currency):
            raise refusal(
                "a folder has its own periods: of the options for a lone sheet, only currency applies"
            )
        return read_csc(path, options, frame.currency)
    data = path.read_bytes()
    if not is_json(path, data):
        return read_lone_sheet(data, options, frame)
    if frame != CaseOptions():
        raise refusal("a case file has its own market and auction: leave out the options for a lone sheet")
    document = read_json(data, options.encoding)
    if not isinstance(document, dict):
        raise refusal("a case file is one object, with `market`, `auction` and `bids`")
    return parse_case(document), []
