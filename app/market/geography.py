"""How far apart a market's nodes are. Rate cards make their lanes from it."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from app.market.fields import Document, Id

EARTH_RADIUS_KM = 6371.0088
USUAL_DETOUR = 1.3
KM_DECIMALS = 6
"""A computed distance is rounded, so that `verify` finds the same on any machine."""

Km = Annotated[float, Field(strict=True, ge=0, le=1e6)]
Detour = Annotated[float, Field(strict=True, ge=1, le=10)]


class Distance(Document):
    """By road. It serves the other direction too, unless that is given."""

    from_node: Id
    to_node: Id
    km: Km

    @model_validator(mode="after")
    def _between_two(self) -> Self:
        if self.from_node == self.to_node:
            raise ValueError("a distance is between two different nodes")
        return self


@dataclass(frozen=True)
class Geography:
    locations: Mapping[str, tuple[float, float] | None]
    """Every node, with its latitude and longitude if it has both."""
    given: Mapping[tuple[str, str], float]
    """The distances that the operator gave, by (from, to)."""
    detour: float = USUAL_DETOUR

    @classmethod
    def of(
        cls,
        nodes: Iterable[tuple[str, float | None, float | None]],
        distances: Iterable[tuple[str, str, float]],
        detour: float | None,
    ) -> Self:
        locations = {name: None if a is None or b is None else (a, b) for name, a, b in nodes}
        return cls(locations, {(a, b): km for a, b, km in distances}, detour or USUAL_DETOUR)

    def document(self) -> dict[str, Any]:
        """The arguments of `of`, as JSON."""
        return {
            "nodes": [(name, *(at or (None, None))) for name, at in self.locations.items()],
            "distances": [(*ends, km) for ends, km in self.given.items()],
            "detour": self.detour,
        }


def chord_of(km: float) -> float:
    """The straight line through a globe of radius 1, between points so far apart on the Earth."""
    return 2 * math.sin(min(km / EARTH_RADIUS_KM, math.pi) / 2)
