"""Named keys for those who run the markets."""

from typing import Annotated

from fastapi import Query

from app.api import examples
from app.api.dependencies import BackendDep, KeyHolder, OperatorOnly, Post, Put, StaffId, keyed_router
from app.api.openapi import json_body
from app.api.problems import refusals
from app.service import history
from app.service.requests.paging import Page, Paging
from app.service.setup import staff
from app.service.setup.keys import IssuedKey
from app.service.setup.staff import Duties, NewStaff, Staff

router = keyed_router("", "staff")


@router.post(
    "/staff",
    status_code=201,
    responses=refusals(409, 413),
    openapi_extra=json_body(list[NewStaff], [examples.STAFF]),
)
def add_staff(caller: OperatorOnly, post: Post) -> Page[IssuedKey]:
    """Add staff, and get a key for each. The keys are shown once. For an admin."""
    return post.commit(Page[IssuedKey], staff.add, caller, post.json(), post.settings)


@router.get("/staff")
def list_staff(caller: OperatorOnly, backend: BackendDep, query: Annotated[Paging, Query()]) -> Page[Staff]:
    """The staff, by id. For an admin, or an auditor of every market."""
    return backend.read(staff.page, caller, query)


@router.put("/staff/{name}", responses=refusals(413), openapi_extra=json_body(Duties, {"role": "auditor"}))
def set_staff_duties(caller: OperatorOnly, put: Put, name: StaffId) -> Staff:
    """Replace someone's role and markets. For an admin."""
    return put.commit(Staff, staff.set_duties, caller, name, put.json())


@router.post("/staff/{name}/key", status_code=201, responses=refusals(409, 413))
def rotate_staff_key(caller: KeyHolder, post: Post, name: StaffId) -> IssuedKey:
    """Issue a new key. The old one stops working at once. For an admin, or the key's holder."""
    return post.commit(IssuedKey, staff.rotate_key, caller, name)


@router.delete("/staff/{name}/key", status_code=204)
def revoke_staff_key(caller: KeyHolder, backend: BackendDep, name: StaffId) -> None:
    """Leave someone without a key. The name stays in the logs. For an admin, or the key's holder."""
    backend.write(staff.revoke_key, caller, name)


@router.get("/audit")
def list_staff_changes(
    caller: OperatorOnly, backend: BackendDep, query: Annotated[history.AuditQuery, Query()]
) -> Page[history.AuditEntry]:
    """Who changed the staff and their keys. For an admin, or an auditor of every market."""
    return backend.read(history.staff_page, caller, query)
