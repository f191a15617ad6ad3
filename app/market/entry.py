"""What every kind of entry in a book has. `entries` lists the kinds."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from app.market.description import About, Notation
from app.market.fields import Document, Id

if TYPE_CHECKING:
    from app.market.bids import Bid


class BaseEntry(Document):
    id: Annotated[Id, About(Notation.ID, "Unique among its stakeholder's bids in the auction.", "manure")]
    stakeholder: Annotated[
        Id | None,
        About(Notation.ID, "Whose bid it is. Needed from the operator.", "farm-7", refers_to="stakeholder"),
    ] = None

    @abstractmethod
    def samples(self) -> Sequence["Bid"]:
        """Bids that show its kind, prices, capacities and periods: itself, or a lane for each product.

        The bids that are cleared can depend on the market. `app.clearing.model.expansion` gives those.
        """

    @abstractmethod
    def periods_in(self, horizon: int) -> Sequence[int]:
        """The period that each value of one of its lists is for, in the order of those values."""

    @abstractmethod
    def column_count(self, horizon: int) -> int:
        """How many LP columns it becomes."""

    def decision_count(self, horizon: int) -> int:
        """How many whole numbers a run must choose for it."""
        return 0

    def limits_used(self) -> dict[str, str]:
        """The ids of the limits that it names, by their place in it."""
        return {}
