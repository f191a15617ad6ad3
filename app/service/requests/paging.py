"""Lists come in pages. A cursor holds the sort key of the last item shown, and so nothing unseen."""

import base64
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from itertools import accumulate
from typing import Annotated, Any, Generic, Self, TypeVar

from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, TypeAdapter
from pydantic_core import to_json

from app.market.faults import Fault, InvalidInputError
from app.market.fields import MAX_PERIODS
from app.store.queries import Key

MAX_LIMIT = 10_000
MAX_PAGE_TEXT = 32 * 2**20
"""Characters of bids on one page. One bid with long series can be as large as a request."""

T = TypeVar("T")
R = TypeVar("R")

PeriodFilter = Annotated[int | None, Field(ge=0, lt=MAX_PERIODS)]
CursorTime = Annotated[
    AwareDatetime,
    Field(gt=datetime.fromisoformat("1970-01-01T00:00Z"), lt=datetime.fromisoformat("9000-01-01T00:00Z")),
]


class Page(BaseModel, Generic[T]):
    items: list[T]
    next_cursor: str | None = Field(description="Send it as `cursor` for the next page. Null on the last.")

    @classmethod
    def model_parametrized_name(cls, params: tuple[Any, ...]) -> str:
        return f"{params[0].__name__}Page"


class Paging(BaseModel):
    """Which page of a list. Each list's query adds its filters to this."""

    model_config = ConfigDict(frozen=True)

    limit: int = Field(1000, ge=1, le=MAX_LIMIT, description="Items per page.")
    cursor: str | None = Field(None, max_length=2000, description="The `next_cursor` of the page before.")

    @property
    def reach(self) -> int:
        """How many rows to read: one past the page shows whether another follows."""
        return self.limit + 1

    def fitted(self, sizes: Iterable[int]) -> Self:
        """With a lower limit if items of these sizes would overfill a page. The first always fits."""
        fitting = sum(total <= MAX_PAGE_TEXT for total in accumulate(sizes))
        return self.model_copy(update={"limit": min(self.limit, max(fitting, 1))})

    def after(self, shape: TypeAdapter[T]) -> T | None:
        """The key in the cursor."""
        if not self.cursor:
            return None
        try:
            return shape.validate_json(base64.urlsafe_b64decode(self.cursor + "=="))
        except ValueError:
            raise InvalidInputError([Fault("this is not a cursor of this list", "cursor")]) from None

    def page(self, rows: Sequence[R], key: Callable[[R], Key], item: Callable[[R], T]) -> Page[T]:
        """The page made of up to `reach` rows."""
        cursor = None
        if len(rows) > self.limit:
            cursor = base64.urlsafe_b64encode(to_json(key(rows[self.limit - 1]))).decode().rstrip("=")
        return Page(items=[item(row) for row in rows[: self.limit]], next_cursor=cursor)
