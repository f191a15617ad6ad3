"""What analysts ask for: a sweep of scenarios, its table, and a market's bottlenecks."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, ValidationError, model_validator

from app.market.changes import OPERATIONS, Change, Selection
from app.market.comparison import Side
from app.market.faults import faults_of
from app.market.fields import Document, omitted_if_none
from app.market.outcome import Money
from app.market.runs import Status
from app.market.scenario import Scenario

MAX_SWEEP = 100


class Bottleneck(BaseModel):
    """A capacity, limit or ramp that binds."""

    stakeholder: str
    bid: str
    rule: Literal["capacity", "limit", "ramp_up", "ramp_down"]
    worth: float = Field(description="What one more unit in every period or span would add to the surplus.")
    times: int = Field(description="In how many periods or spans it binds.")
    peak: float = Field(description="The most that one more unit is worth in one of them.")
    peak_period: int


class Sweep(Document):
    """One figure over a list of values, or a list of scenarios."""

    select: Selection | None = omitted_if_none("The bids whose figure changes.")
    field: Annotated[str, Field(json_schema_extra={"enum": list(OPERATIONS)})] | None = omitted_if_none(
        "How, as in a scenario's change: `scale_price`, `set_capacity` and so on."
    )
    values: (
        Annotated[list[Annotated[float, Field(strict=True)]], Field(min_length=1, max_length=MAX_SWEEP)]
        | None
    ) = omitted_if_none()
    scenarios: Annotated[list[Scenario], Field(min_length=1, max_length=MAX_SWEEP)] | None = omitted_if_none(
        "In place of those three."
    )
    scenario: Scenario | None = omitted_if_none("What every run does first.")

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        given = [each is not None for each in (self.select, self.field, self.values)]
        if any(given) if self.scenarios else not all(given):
            raise ValueError("give either select, field and values, or scenarios")
        if self.field not in (None, *OPERATIONS):
            raise ValueError(f"field should be one of {', '.join(OPERATIONS)}")
        for value in self.values or ():
            try:
                self._change(value)
            except ValidationError as error:
                raise ValueError(
                    f"{self.field} cannot be {value:.15g}: {faults_of(error.errors())[0].message}"
                ) from None
        return self

    def _change(self, value: float) -> Change:
        return Change.model_validate({"select": self.select, str(self.field): value})

    def runs(self) -> list[tuple[Scenario, float | None]]:
        """Each run's scenario, which has a name, and its value."""
        listed = [
            (Scenario(name=f"{self.field} {value:.15g}", changes=[self._change(value)]), value)
            for value in self.values or ()
        ]
        named = [
            (each.model_copy(update={"name": each.name or f"scenario {n}"}), None)
            for n, each in enumerate(self.scenarios or (), 1)
        ]
        return [(scenario.after(self.scenario), value) for scenario, value in (*listed, *named)]


class SweepRow(BaseModel):
    """One run of a sweep. Its figures are null or empty unless it has succeeded."""

    name: str
    value: float | None = Field(description="Null in a sweep of scenarios.")
    run: str | None = omitted_if_none("Its id, on a service.")
    status: Status
    error: str | None = None
    surplus: float | None = None
    prices: dict[str, float] = Field({}, description="By product: the mean over the points where it traded.")
    profits: dict[str, Money] = Field({}, description="By member, at the run's own bids.")
    warnings: list[str] = []

    def with_figures(self, side: Side) -> Self:
        prices = {product: levels["mean"] for product, levels in sorted(side.levels.items())}
        return self.model_copy(
            update={"surplus": side.summary.surplus, "prices": prices, "profits": dict(side.profits)}
        )
