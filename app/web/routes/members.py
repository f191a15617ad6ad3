"""A market's members, their keys, and each one's account across auctions."""

from collections.abc import Sequence

from fastapi import Response

from app.market.faults import Fault, InvalidInputError
from app.service import exports, history, markets, stakeholders
from app.service.paging import Paging
from app.service.stakeholders import IssuedKey
from app.web.rendering import url
from app.web.routing import OperatorOnly, SignedIn, Visit, go, page_router, send
from app.web.scopes import PAGE_SIZE
from app.web.wording import Words

router = page_router("/markets/{market_id}/members")


@router.get("")
def members_page(visit: OperatorOnly, market_id: str) -> Response:
    found = visit.read(stakeholders.page, market_id, visit.query(Paging, limit=PAGE_SIZE))
    return visit.page("members.html", market=visit.read(markets.get, market_id), members=found)


@router.post("")
def add_members(visit: OperatorOnly, market_id: str) -> Response:
    with visit.form.checked(field="members"):
        if not (members := visit.form.lines("members", ("id", "name"))):
            raise InvalidInputError([Fault("name at least one member")])
        issued = visit.write(stakeholders.add, market_id, members, visit.backend.settings)
        return _keys_page(visit, market_id, issued.items)
    return members_page(visit, market_id)


@router.get("/{member_id}")
def member_page(visit: SignedIn, market_id: str, member_id: str) -> Response:
    market, member = visit.read(markets.get, market_id), visit.read(stakeholders.get, market_id, member_id)
    account = visit.read(history.account, market_id, member_id, visit.query(history.Dates))
    return visit.page("member.html", market=market, words=Words(market), member=member, account=account)


@router.get("/{member_id}/account.csv")
def download_account(visit: SignedIn, market_id: str, member_id: str) -> Response:
    dates = visit.query(history.Dates)
    return send(exports.account(visit.backend, visit.caller, market_id, member_id, dates, "csv"))


@router.post("/{member_id}/key")
def rotate_key(visit: OperatorOnly, market_id: str, member_id: str) -> Response:
    return _keys_page(visit, market_id, [visit.write(stakeholders.rotate_key, market_id, member_id)])


@router.post("/{member_id}/revoke")
def revoke_key(visit: OperatorOnly, market_id: str, member_id: str) -> Response:
    visit.write(stakeholders.revoke_key, market_id, member_id)
    return go(url("markets", market_id, "members", member_id, done="revoked"))


def _keys_page(visit: Visit, market_id: str, keys: Sequence[IssuedKey]) -> Response:
    return visit.page("keys.html", market=visit.read(markets.get, market_id), keys=keys)
