"""What the sender of a sheet may say about it, and how large it may be."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from app.market.faults import Fault, InvalidInputError

Delimiter = Literal["comma", "semicolon", "tab", "pipe"]
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy"]


class SheetOptions(BaseModel):
    """Each is needed only where the file does not show the answer. A refusal names the one to set."""

    model_config = ConfigDict(frozen=True)

    encoding: str | None = Field(None, description="Of a text file, such as `cp1250` or `gbk`.")
    delimiter: Delimiter | None = Field(None, description="What separates the cells of a text file.")
    decimal: DecimalMark | None = Field(None, description="The decimal mark: settles `1.234` and `1,234`.")
    date_order: DateOrder | None = Field(None, description="Day or month first: settles `01/02/2027`.")
    worksheet: str | None = Field(None, description="Which worksheet of a workbook holds the bids.")
    first_hour: int | None = Field(
        None,
        ge=0,
        le=1,
        description="Whether hours and periods count from 0 or from 1. With 1, a time ends its period.",
    )


@dataclass(frozen=True)
class MaxSheetSize:
    size: int = 512 * 2**20
    """Bytes of a workbook once it is unpacked."""
    bids: int = 1_000_000
    periods: int = 20_000_000
    """Periods that the cells list, all told: `0-9999` is short to write and long to hold."""


class FileTooLargeError(InvalidInputError):
    def __init__(self, cause: str) -> None:
        super().__init__([Fault(cause)])


class NoBidsError(InvalidInputError):
    def __init__(self, header: int) -> None:
        super().__init__([Fault("the sheet has no bids under its header", row=header)])


def refusal(cause: str, row: int | None = None) -> InvalidInputError:
    """A fault that leaves nothing else of the file readable."""
    return InvalidInputError([Fault(cause, row=row)])
