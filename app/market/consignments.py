"""A consignment, as its parties see it: who takes what from whom to whom, and no price."""

from datetime import datetime

from pydantic import BaseModel, Field

from app.market.fields import omitted_if_none
from app.market.weights import Weight


class Contact(BaseModel):
    name: str = Field(description="Its id, if it has no name.")
    phone: str | None


class ConsignmentParty(Contact):
    stakeholder: str
    quantity: float = Field(description="Its part of the load. A receiver's is after the lane's losses.")


class Stop(BaseModel):
    name: str = Field(description="The node's id, if it has no name.")
    address: str | None
    latitude: float | None
    longitude: float | None


class RecordedWeight(Weight):
    at: datetime
    by: str | None = Field(description="The haulier that sent it. Null for the operator.")
    confirmed_by: str | None = None


class Consignment(BaseModel):
    """One lot of a lane, or the lane's position if it has no lots."""

    id: str
    start: datetime | None = Field(
        description="Of the period in which it leaves, if its auction has a start."
    )
    arrives: datetime | None = Field(description="The start of the period in which it arrives.")
    end: datetime | None = Field(description="The end of that period.")
    period: int | None = omitted_if_none("Only where there is no `start`.")
    product: str
    quantity: float = Field(description="What was traded. It counts what is sent.")
    haulier: str
    haulier_contact: Contact
    from_node: str
    to_node: str
    origin: Stop
    destination: Stop
    senders: list[ConsignmentParty]
    receivers: list[ConsignmentParty]
    firm: bool = Field(description="No auction can change either of its ends. Otherwise it is only planned.")
    weight: RecordedWeight | None = Field(description="The one that counts.")
    unconfirmed_weight: RecordedWeight | None = Field(description="The haulier's, while it waits.")
    confirmers: list[str] = Field(description="The members of which one must confirm the haulier's weight.")
