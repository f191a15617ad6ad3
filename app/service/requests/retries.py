"""Doing a request once, however often it is sent with the same Idempotency-Key.

The answer commits with the work, and a refusal leaves neither. It may hold members' keys, so it is
sealed with the operator's key and the Idempotency-Key, neither of which the database holds.
"""

import hmac
import os
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from typing import NoReturn, TypeVar

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from pydantic import BaseModel
from sqlalchemy import Connection

from app.market.faults import Fault, InvalidInputError
from app.service import access
from app.service.access import Caller
from app.service.errors import ConflictError, RefusalError
from app.settings import Settings
from app.store import replies
from app.store.types import now

T = TypeVar("T")
M = TypeVar("M", bound=BaseModel)

_NONCE_BYTES = 12


class Attempt:
    """A request with an Idempotency-Key. `fingerprint` is a digest of all that it asks."""

    def __init__(self, caller: Caller, key: str, fingerprint: str, secret: str) -> None:
        scoped = f"{access.identity(caller).model_dump_json()} {key}"
        self.key_hash, self.fingerprint = access.hash_key(scoped), fingerprint
        self._cipher = AESGCM(hmac.digest(secret.encode(), scoped.encode(), "sha256"))

    def seal(self, answer: BaseModel) -> bytes:
        nonce = os.urandom(_NONCE_BYTES)
        return nonce + self._cipher.encrypt(nonce, answer.model_dump_json().encode(), None)

    def unseal(self, sealed: bytes) -> bytes:
        try:
            return self._cipher.decrypt(sealed[:_NONCE_BYTES], sealed[_NONCE_BYTES:], None)
        except InvalidTag:
            cause = "this request was carried out, but its answer went with the operator's old key"
            raise ConflictError(cause) from None


def once(
    connection: Connection,
    attempt: Attempt | None,
    shape: type[M],
    work: Callable[[Connection], M],
    settings: Settings,
) -> M:
    """The answer that `work` gives now, or gave to an earlier attempt."""
    if attempt is None:
        return work(connection)
    earlier = replies.claim(connection, attempt.key_hash, attempt.fingerprint, since=_oldest(settings))
    if earlier is None:
        answer = work(connection)
        replies.keep(connection, attempt.key_hash, attempt.seal(answer))
        replies.forget(connection, before=_oldest(settings))
        return answer
    if earlier.fingerprint != attempt.fingerprint:
        raise InvalidInputError([Fault("this key was used for a different request", "Idempotency-Key")])
    return shape.model_validate_json(attempt.unseal(earlier.sealed))


def precomputed(work: Callable[[], T]) -> Callable[[], T]:
    """Do slow work now, so that no transaction waits for it, and give its outcome when asked.

    A refusal waits too: if the request is the retry of one that was accepted, `once` never asks.
    """
    try:
        done = work()
    except (InvalidInputError, RefusalError) as error:
        return refused(error)
    return lambda: done


def refused(error: Exception) -> Callable[[], NoReturn]:
    def raise_it() -> NoReturn:
        raise error

    return raise_it


def remember(
    connection: Connection, answers: Sequence[tuple[Attempt, BaseModel]], settings: Settings
) -> None:
    """Keep the answers to first attempts. The database raises if one of them is not the first."""
    if answers:
        replies.add(
            connection, [(each.key_hash, each.fingerprint, each.seal(answer)) for each, answer in answers]
        )
        replies.forget(connection, before=_oldest(settings))


def _oldest(settings: Settings) -> datetime:
    return now() - timedelta(hours=settings.idempotency_hours)
