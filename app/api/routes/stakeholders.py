"""Members: their keys, their permissions and their statements."""

from typing import Annotated

from fastapi import Query
from pydantic import ConfigDict

from app.api import examples
from app.api.dependencies import (
    AnyCaller,
    BackendDep,
    KeyId,
    MarketId,
    OperatorOnly,
    Post,
    Put,
    StakeholderId,
    keyed_router,
)
from app.api.openapi import json_body
from app.api.problems import refusals
from app.market.market import Stakeholder, StakeholderDetails
from app.service import history
from app.service.access import Permissions
from app.service.requests.paging import Page
from app.service.setup import keys, stakeholders
from app.service.setup.keys import IssuedKey
from app.service.setup.stakeholders import Membership

router = keyed_router("/markets/{market}/stakeholders", "stakeholders")


@router.post(
    "",
    status_code=201,
    responses=refusals(409, 413),
    openapi_extra=json_body(list[Stakeholder], [examples.STAKEHOLDER]),
)
def add_stakeholders(caller: OperatorOnly, post: Post, market: MarketId) -> Page[IssuedKey]:
    """Add members, and get a key for each. The keys are shown once. For the operator."""
    return post.commit(Page[IssuedKey], stakeholders.add, caller, market, post.json(), post.settings)


@router.get("")
def list_stakeholders(
    caller: AnyCaller,
    backend: BackendDep,
    market: MarketId,
    query: Annotated[stakeholders.StakeholderQuery, Query()],
) -> Page[Membership]:
    """A market's members. A member sees only itself."""
    return backend.read(stakeholders.page, caller, market, query)


@router.get("/{stakeholder}")
def get_stakeholder(
    caller: AnyCaller, backend: BackendDep, market: MarketId, stakeholder: StakeholderId
) -> Membership:
    """A member, with its permissions."""
    return backend.read(stakeholders.get, caller, market, stakeholder)


@router.patch(
    "/{stakeholder}",
    responses=refusals(413),
    openapi_extra=json_body(StakeholderDetails, {"email": "farm@example.org"}),
)
def change_stakeholder(
    caller: AnyCaller, put: Put, market: MarketId, stakeholder: StakeholderId
) -> Membership:
    """Change the fields that are given. Null removes one. Only the operator changes a name."""
    return put.commit(Membership, stakeholders.change, caller, market, stakeholder, put.json())


@router.post("/{stakeholder}/key", status_code=201, responses=refusals(409, 413))
def rotate_key(caller: AnyCaller, post: Post, market: MarketId, stakeholder: StakeholderId) -> IssuedKey:
    """Issue a new first key. The old one stops working at once, and further keys go on."""
    return post.commit(IssuedKey, keys.rotate, caller, market, stakeholder)


@router.delete("/{stakeholder}/key", status_code=204)
def revoke_key(caller: AnyCaller, backend: BackendDep, market: MarketId, stakeholder: StakeholderId) -> None:
    """Leave a member without any key until the operator issues another. Its bids stand."""
    backend.write(keys.revoke_all, caller, market, stakeholder)


@router.post(
    "/{stakeholder}/keys",
    status_code=201,
    responses=refusals(409, 413),
    openapi_extra=json_body(keys.NewKey, examples.KEY),
)
def add_key(
    caller: AnyCaller, post: Post, market: MarketId, stakeholder: StakeholderId
) -> keys.IssuedMemberKey:
    """Give a member a further key, which is shown once. For its first key, or the operator."""
    return post.commit(keys.IssuedMemberKey, keys.add, caller, market, stakeholder, post.json())


@router.get("/{stakeholder}/keys")
def list_keys(
    caller: AnyCaller, backend: BackendDep, market: MarketId, stakeholder: StakeholderId
) -> Page[keys.MemberKey]:
    """A member's further keys, with their last use. For its first key, or the operator."""
    return backend.read(keys.page, caller, market, stakeholder)


@router.delete("/{stakeholder}/keys/{key}", status_code=204)
def revoke_further_key(
    caller: AnyCaller, backend: BackendDep, market: MarketId, stakeholder: StakeholderId, key: KeyId
) -> None:
    """Revoke one of a member's further keys. For its first key, or the operator."""
    backend.write(keys.revoke, caller, market, stakeholder, key)


@router.get("/{stakeholder}/permissions")
def get_permissions(
    caller: AnyCaller, backend: BackendDep, market: MarketId, stakeholder: StakeholderId
) -> Permissions:
    """The kinds, nodes and products that a member's bids may name."""
    return backend.read(stakeholders.get, caller, market, stakeholder).permissions


@router.put(
    "/{stakeholder}/permissions",
    responses=refusals(413),
    openapi_extra=json_body(Permissions, examples.PERMISSIONS),
)
def set_permissions(
    caller: OperatorOnly, put: Put, market: MarketId, stakeholder: StakeholderId
) -> Permissions:
    """Limit what a member may submit or amend from now on. `{}` lifts every limit. For the operator."""
    return put.commit(Permissions, stakeholders.set_permissions, caller, market, stakeholder, put.json())


class DateQuery(history.Dates):
    # A misspelt `from` would give a total that looks right, but is for all time.
    model_config = ConfigDict(extra="forbid")


@router.get("/{stakeholder}/statement")
def get_account(
    caller: AnyCaller,
    backend: BackendDep,
    market: MarketId,
    stakeholder: StakeholderId,
    dates: Annotated[DateQuery, Query()],
) -> history.Account:
    """A member's statement across the market's auctions, for a range of dates."""
    return backend.read(history.account, caller, market, stakeholder, dates)
