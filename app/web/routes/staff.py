"""The staff, their roles and their keys."""

from fastapi import Response

from app.service import history
from app.service.requests.paging import Page, Paging
from app.service.setup import staff
from app.service.setup.keys import IssuedKey
from app.web.forms import Form
from app.web.rendering import url
from app.web.routing import OperatorOnly, go, page_router
from app.web.scopes import PAGE_SIZE

router = page_router("/staff")


def _duties(form: Form) -> dict[str, object]:
    return {
        "role": form.value("role"),
        "markets": [*filter(None, form.value("markets").splitlines())] or None,
    }


@router.get("")
def staff_page(visit: OperatorOnly) -> Response:
    people = visit.read(staff.page, visit.query(Paging, limit=PAGE_SIZE))
    changes = visit.read(history.staff_page, history.AuditQuery(limit=10, newest_first=True))
    return visit.page("staff.html", people=people, changes=changes.items)


@router.post("")
def add_staff(visit: OperatorOnly) -> Response:
    with visit.form.checked():
        issued = visit.once(
            Page[IssuedKey], staff.add, [visit.form.texts("id") | _duties(visit.form)], visit.backend.settings
        )
        return visit.page("keys.html", keys=issued.items)
    return staff_page(visit)


def _stored(person: staff.Staff) -> dict[str, str]:
    return {"role": person.role, "markets": "\n".join(person.markets or ())}


@router.get("/{member_id}")
def staff_member_page(visit: OperatorOnly, member_id: str) -> Response:
    visit.form.keep(_stored(person := visit.read(staff.get, member_id)))
    return visit.page("staff_member.html", person=person)


@router.post("/{member_id}")
def change_staff(visit: OperatorOnly, member_id: str) -> Response:
    with visit.form.checked():
        match visit.form.value("action"):
            case "rotate":
                return visit.page("keys.html", keys=[visit.once(IssuedKey, staff.rotate_key, member_id)])
            case "revoke":
                visit.write(staff.revoke_key, member_id)
                return go(url("staff", done="revoked"))
        if visit.form.edited(_stored(visit.read(staff.get, member_id))):
            visit.write(staff.set_duties, member_id, _duties(visit.form))
        return go(url("staff", done="saved"))
    return staff_member_page(visit, member_id)
