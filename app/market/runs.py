"""What a run is asked to do, where it stands, and who can act in a market."""

from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from app.market.entries import Entry
from app.market.fields import NAME_PATTERN, Document, Flag, Id, omitted_if_none
from app.market.outcome import Method
from app.market.scenario import Scenario

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED: tuple[Status, ...] = ("queued", "running")

Role = Literal["operator", "stakeholder", "clock"]


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("say why")
    return text


Reason = Annotated[str, Field(strict=True, max_length=1000, pattern=NAME_PATTERN), AfterValidator(_not_blank)]


class Exclusion(Document):
    """Bids that a run leaves out. They stay in the book."""

    stakeholder: Id
    bid: Id | None = Field(None, description="Default: all of the stakeholder's bids.")
    reason: Reason | None = omitted_if_none("Why. No other member reads it. Default: the request's `reason`.")

    def __str__(self) -> str:
        """MEMBER or MEMBER/BID, as the console and the command spell it. No id holds a slash."""
        return f"{self.stakeholder}/{self.bid}" if self.bid else self.stakeholder

    @staticmethod
    def spelled(text: str) -> dict[str, str]:
        """The document of an exclusion that is spelled so."""
        return dict(zip(("stakeholder", "bid"), text.split("/", 1), strict=False))


def is_excluded(exclusions: Iterable[Exclusion]) -> Callable[[str | None, str], bool]:
    """A test of an entry's stakeholder and id."""
    named: set[tuple[str | None, str | None]] = {(each.stakeholder, each.bid) for each in exclusions}
    return lambda owner, name: (owner, None) in named or (owner, name) in named


def without(bids: Sequence[Entry], exclusions: Iterable[Exclusion]) -> list[Entry]:
    """The bids that are not excluded."""
    excluded = is_excluded(exclusions)
    return [bid for bid in bids if not excluded(bid.stakeholder, bid.id)]


MIN_EFFORT, MAX_EFFORT = 0.1, 100
Effort = Annotated[float, Field(strict=True, ge=MIN_EFFORT, le=MAX_EFFORT)]


class RunRequest(Document):
    final: Flag = Field(False, description="A final run closes the gate, and is binding unless it is voided.")
    method: Method = "auto"
    effort: Effort = Field(1, description="With whole loads: how many times its usual work the search does.")
    scenario: Scenario | None = Field(None, description="A what-if, for an indicative run.")
    exclude: list[Exclusion] = Field(default_factory=list, max_length=1000, description="Bids to leave out.")
    reason: Reason | None = Field(
        None, description="For the exclusions that have none of their own. Each of their owners reads it."
    )
    base: Id | None = Field(
        None,
        description="For an indicative run: the run whose book, positions, exclusions and scenario it starts "
        "from, and with which it is compared.",
    )
    based_on: str | None = Field(
        None, max_length=100, description="From the review: refuse the run if the book has changed since."
    )
