"""How a bid's fields are described. Sheets, templates, the form, scenarios and the docs all read this.

A field is one line of an entry's model. That line has its name, type and default, and an `About` with the
rest. The kinds that have the field are the models that have the line.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, GetJsonSchemaHandler
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema

Noun = Literal["stakeholder", "node", "product"]


class Notation(Enum):
    """How a value is written as text, in a sheet's cell or a form's input."""

    ID = auto()
    IDS = auto()
    NUMBER = auto()
    WHOLE = auto()
    SHARE = auto()
    FLAG = auto()
    DATE = auto()
    PER_PERIOD = auto()
    """One number, or one for each period."""
    PERIODS = auto()
    AMOUNTS = auto()
    """A number for each of some ids."""
    STEPS = auto()
    CURVE = auto()
    RATES = auto()
    """What a rate card adds to some of its fields for each km."""


@dataclass(frozen=True, eq=False)
class About:
    notation: Notation
    help: str
    example: Any
    """As in JSON. It must make a valid bid together with the examples of the fields that a bid needs."""
    label: str | None = None
    """Default: the field's name, as words."""
    unit: str | None = None
    """`{currency}` stands for the market's currency, and `{unit}` for the unit of the bid's product."""
    refers_to: Noun | None = None
    """What of the market's an id names."""
    replaces: tuple[str, ...] = ()
    """The fields that a bid gives unless it gives this one."""
    advanced: bool = False
    """A form keeps it folded away while it is empty."""
    whole_loads: bool = False
    """A form shows it with the other fields that make a bid indivisible."""
    standing: bool = False
    """Only a standing bid takes it."""
    is_price: bool = False
    """Money for each unit of the product. A scenario's change of price applies to it."""

    def __get_pydantic_json_schema__(
        self, schema: CoreSchema, handler: GetJsonSchemaHandler
    ) -> JsonSchemaValue:
        return handler(schema) | {"description": self.help}


@dataclass(frozen=True)
class BidField:
    name: str
    about: About
    required: bool
    default: Any
    """None if leaving the field out is not the same as giving some value."""
    words: tuple[str, ...]
    """What its type allows in place of a number."""

    @property
    def label(self) -> str:
        return self.about.label or self.name.replace("_", " ").capitalize()


@cache
def fields_of(model: type[BaseModel]) -> dict[str, BidField]:
    """The fields of one kind of bid, without `kind` itself."""
    fields = {}
    for name, info in model.model_fields.items():
        if name == "kind":
            continue
        about = next((each for each in info.metadata if isinstance(each, About)), None)
        if about is None:
            raise TypeError(f"{model.__name__}.{name} needs an About in its annotation")
        default = None if info.is_required() or info.default_factory else info.default
        fields[name] = BidField(name, about, info.is_required(), default, tuple(_words(info.annotation)))
    return fields


def _words(annotation: Any) -> Iterator[str]:
    for argument in get_args(annotation):
        yield from [argument] if get_origin(annotation) is Literal else _words(argument)


def names_in(bid: BaseModel, noun: Noun) -> dict[str, str]:
    """The market's nodes or products that a bid names, by their place in it."""
    names = {}
    for field in _referring(type(bid), noun):
        if isinstance(value := getattr(bid, field), str):
            names[field] = value
        elif isinstance(value, list):
            names |= {f"{field}[{n}]": name for n, name in enumerate(value)}
        elif value:
            names |= {f"{field}.{name}": name for name in value}
    return names


@cache
def _referring(model: type[BaseModel], noun: Noun) -> list[str]:
    return [name for name, field in fields_of(model).items() if field.about.refers_to == noun]
