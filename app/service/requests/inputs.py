"""Checks on what a caller sends, before it reaches a query."""

from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel, TypeAdapter, ValidationError

from app.market.faults import MAX_FAULTS, Fault, InvalidInputError, faults_of
from app.market.fields import Id
from app.service.errors import ConflictError, NotFoundError, RefusalError, TooLargeError
from app.settings import Settings

T = TypeVar("T")
M = TypeVar("M", bound=BaseModel)

_ID: TypeAdapter[str] = TypeAdapter(Id)
_adapter = cache(TypeAdapter)


def parse(shape: type[T], document: Any) -> T:
    try:
        parsed: T = _adapter(shape).validate_python(document)  # type: ignore[arg-type]
    except ValidationError as error:
        raise InvalidInputError(faults_of(error.errors(include_url=False, include_input=False))) from None
    return parsed


def given_fields(document: BaseModel) -> dict[str, Any]:
    """The fields that were sent, null or not."""
    return {name: value for name, value in document if name in document.model_fields_set}


def parse_batch(shape: type[M], documents: Any, settings: Settings) -> list[M]:
    check_batch_size(documents, settings)
    return parse(list[shape], documents)  # type: ignore[valid-type]


def parse_each(shape: type[M], documents: Any, noun: str) -> list[M]:
    """For a list that may be very long. Each fault has its document's `index`."""
    if not isinstance(documents, list):
        raise InvalidInputError([Fault(f"should be a list of {noun}")])
    parsed, faults = [], []
    for index, document in enumerate(documents):
        try:
            parsed.append(parse(shape, document))
        except InvalidInputError as error:
            faults += [replace(fault, index=index) for fault in error.faults]
            if len(faults) > MAX_FAULTS:
                break
    if faults:
        raise InvalidInputError(faults)
    return parsed


def check_batch_size(documents: Any, settings: Settings) -> None:
    if isinstance(documents, list) and len(documents) > settings.max_batch_size:
        raise batch_too_large(settings)


def batch_too_large(settings: Settings) -> TooLargeError:
    return TooLargeError(f"one request can hold {settings.max_batch_size:,} items at most")


def check_new(noun: str, ids: Sequence[str], taken: Container[str]) -> None:
    """Refuse ids that repeat each other, or that the market has already."""
    first: dict[str, int] = {}
    if repeats := [(n, name) for n, name in enumerate(ids) if first.setdefault(name, n) != n]:
        raise InvalidInputError(Fault(f"{name!r} is used twice", "id", index=n) for n, name in repeats)
    if clashes := [(n, name) for n, name in enumerate(ids) if name in taken]:
        raise ConflictError(
            [Fault(f"the market already has the {noun} {name!r}", "id", index=n) for n, name in clashes]
        )


def found(noun: str, name: str, look_up: Callable[[], T | None]) -> T:
    """What `look_up` finds. It is not asked about text that is no id, which a database might refuse."""
    try:
        _ID.validate_python(name)
    except ValidationError:
        raise NotFoundError(noun, name) from None
    if (thing := look_up()) is None:
        raise NotFoundError(noun, name)
    return thing


@contextmanager
def placed_in(place: Callable[[Fault], Fault]) -> Iterator[None]:
    """Give the faults of a refusal their places, such as rows and columns."""
    try:
        yield
    except (InvalidInputError, RefusalError) as refusal:
        if unplaced := refusal.faults:
            refusal.faults = [place(fault) for fault in unplaced]
            # The message quotes the first fault, and counts the others, listed or not.
            refusal.args = (str(refusal).replace(str(unplaced[0]), str(refusal.faults[0])),)
        raise
