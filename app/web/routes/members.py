"""A market's members, their keys, and each one's account across auctions."""

from collections.abc import Sequence
from typing import Any

from fastapi import Response

from app.market.faults import Fault, InvalidInputError
from app.market.guards import Permissions
from app.market.market import StakeholderDetails
from app.service import history
from app.service.access import manages_keys
from app.service.money import accounts, terms
from app.service.outcomes import exports
from app.service.requests.paging import Page
from app.service.setup import keys, markets, stakeholders
from app.service.setup.keys import IssuedKey
from app.service.setup.stakeholders import Membership
from app.web.rendering import url
from app.web.routing import OperatorOnly, SignedIn, Visit, go, page_router, send
from app.web.scopes import PAGE_SIZE, market_page

router = page_router("/markets/{market_id}/members")

_LISTED_ENTRIES = 15
_NONE = "/"
"""Stands for an empty list of ids. No id holds a slash."""


@router.get("")
def members_page(visit: OperatorOnly, market_id: str) -> Response:
    query = visit.query(stakeholders.StakeholderQuery, limit=PAGE_SIZE)
    found = visit.read(stakeholders.page, market_id, query)
    return visit.page("members.html", market=visit.read(markets.get, market_id), members=found, query=query)


@router.post("")
def add_members(visit: OperatorOnly, market_id: str) -> Response:
    with visit.form.checked(field="members"):
        if not (members := visit.form.lines("members", ("id", "name"))):
            raise InvalidInputError([Fault("name at least one member")])
        issued = visit.once(Page[IssuedKey], stakeholders.add, market_id, members, visit.backend.settings)
        return _keys_page(visit, market_id, issued.items)
    return members_page(visit, market_id)


def _details(member: Membership) -> dict[str, Any]:
    return {name: getattr(member, name) for name in StakeholderDetails.model_fields}


def _permissions(member: Membership) -> dict[str, str]:
    return {part: "" if ids is None else "\n".join(ids) or _NONE for part, ids in member.permissions}


@router.get("/{member_id}")
def member_page(visit: SignedIn, market_id: str, member_id: str) -> Response:
    member = visit.read(stakeholders.get, market_id, member_id)
    credit = visit.read(terms.credit_of, market_id, member_id)
    visit.at(url("markets", market_id, "members", member_id))
    visit.form.keep(_details(member) | _permissions(member) | {"limit": credit.limit})
    query = visit.query(accounts.EntryQuery, limit=_LISTED_ENTRIES, newest_first=True)
    account = visit.read(history.account, market_id, member_id, visit.query(history.Dates))
    return market_page(
        visit,
        market_id,
        "member.html",
        member=member,
        account=account,
        credit=credit,
        keys=visit.read(keys.page, market_id, member_id).items if manages_keys(visit.caller) else None,
        tariff=visit.read(terms.tariff, market_id),
        entries=visit.read(accounts.entries, market_id, member_id, query),
    )


@router.post("/{member_id}")
def change_member(visit: SignedIn, market_id: str, member_id: str) -> Response:
    with visit.form.checked():
        edited = visit.form.edited(_details(visit.read(stakeholders.get, market_id, member_id)))
        visit.write(stakeholders.change, market_id, member_id, visit.form.texts(*edited))
        return go(url("markets", market_id, "members", member_id, done="saved"))
    return member_page(visit, market_id, member_id)


@router.post("/{member_id}/permissions")
def set_permissions(visit: OperatorOnly, market_id: str, member_id: str) -> Response:
    with visit.form.checked():
        visit.form.edited(_permissions(visit.read(stakeholders.get, market_id, member_id)))
        lines = {
            part: [*filter(None, visit.form.value(part).splitlines())] for part in Permissions.model_fields
        }
        allowed = {part: [] if ids == [_NONE] else ids for part, ids in lines.items() if ids}
        visit.write(stakeholders.set_permissions, market_id, member_id, allowed)
        return go(url("markets", market_id, "members", member_id, done="saved"))
    return member_page(visit, market_id, member_id)


@router.get("/{member_id}/account.csv")
def download_account(visit: SignedIn, market_id: str, member_id: str) -> Response:
    dates = visit.query(history.Dates)
    return send(exports.account(visit.backend, visit.caller, market_id, member_id, dates, "csv"))


@router.post("/{member_id}/key")
def rotate_key(visit: OperatorOnly, market_id: str, member_id: str) -> Response:
    return _keys_page(visit, market_id, [visit.once(IssuedKey, keys.rotate, market_id, member_id)])


@router.post("/{member_id}/revoke")
def revoke_key(visit: OperatorOnly, market_id: str, member_id: str) -> Response:
    visit.write(keys.revoke_all, market_id, member_id)
    return go(url("markets", market_id, "members", member_id, done="revoked"))


@router.post("/{member_id}/keys")
def change_further_keys(visit: SignedIn, market_id: str, member_id: str) -> Response:
    form = visit.form
    with form.checked():
        if name := form.value("revoke"):
            if any(key.id == name for key in visit.read(keys.page, market_id, member_id).items):
                form.ask(
                    {"Revoke this key?": f"Whatever uses “{name}” stops working at once. Its bids stand."}
                )
                visit.write(keys.revoke, market_id, member_id, name)
            return go(url("markets", market_id, "members", member_id, done="revoked"))
        issued = visit.once(keys.IssuedMemberKey, keys.add, market_id, member_id, form.texts("id", "access"))
        return _keys_page(visit, market_id, [issued], member_id)
    return member_page(visit, market_id, member_id)


def _keys_page(
    visit: Visit, market_id: str, issued: Sequence[IssuedKey], owner: str | None = None
) -> Response:
    """With an `owner`, they are that member's further keys."""
    return visit.page("keys.html", market=visit.read(markets.get, market_id), keys=issued, owner=owner)
