"""The steps that are due by the clock, and keep failing."""

from datetime import datetime

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.service.access import Caller, find_market, require_operator
from app.store.daily import failing


class FailingStep(BaseModel):
    step: str = Field(description="Such as closing an auction's gate. Each sweep tries it again.")
    since: datetime
    error: str = Field(description="Why the last attempt failed.")


class FailingSteps(BaseModel):
    items: list[FailingStep]


def steps(connection: Connection, caller: Caller, market_id: str) -> FailingSteps:
    require_operator(caller)
    market = find_market(connection, caller, market_id)
    return FailingSteps(
        items=[
            FailingStep(step=each.step, since=market.local(each.since), error=each.error)
            for each in failing.steps(connection, market.pk)
        ]
    )
