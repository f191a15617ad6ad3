"""Mail that has not reached the mail server."""

from datetime import datetime

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from app.service.access import Caller, find_market, require_operator
from app.store.daily import events


class StuckLetters(BaseModel):
    stakeholder: str | None = Field(description="Whom they are for. Null is the operator.")
    error: str = Field(description="Why the last attempt failed.")
    letters: int
    since: datetime = Field(description="The oldest one's event. A letter is dropped three days after that.")
    retried: bool = Field(description="False if the server has rejected their content for good.")


class StuckMail(BaseModel):
    items: list[StuckLetters]


def stuck(connection: Connection, caller: Caller, market_id: str) -> StuckMail:
    require_operator(caller)
    found = events.stuck(connection, find_market(connection, caller, market_id).pk)
    return StuckMail(items=[StuckLetters(**vars(each)) for each in found])
