"""Doing a request once, however often it is sent with the same Idempotency-Key."""

import hmac
import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from sqlalchemy import Connection

from app.market.faults import Fault, InvalidInputError
from app.service import access
from app.service.access import Caller
from app.service.errors import ConflictError
from app.store import replies
from app.store.types import now

_NONCE_BYTES = 12


@dataclass(frozen=True)
class Attempt:
    caller: Caller
    key: str
    fingerprint: str
    """A digest of all that the request asks."""


def once(
    connection: Connection, attempt: Attempt, work: Callable[[], bytes], *, secret: str, hours: float
) -> bytes:
    """The answer that `work` gives now, or gave to an earlier attempt.

    The answer commits with the work, and a refusal leaves neither. It may hold members' keys, so it is
    sealed with the service's `secret` and the attempt's key, neither of which the database holds.
    """
    scoped = f"{access.identity(attempt.caller).model_dump_json()} {attempt.key}"
    key_hash = access.hash_key(scoped)
    cipher = AESGCM(hmac.digest(secret.encode(), scoped.encode(), "sha256"))
    since = now() - timedelta(hours=hours)
    earlier = replies.claim(connection, key_hash, attempt.fingerprint, since=since)
    if earlier is None:
        answer, nonce = work(), os.urandom(_NONCE_BYTES)
        replies.keep(connection, key_hash, nonce + cipher.encrypt(nonce, answer, None))
        replies.forget(connection, before=since)
        return answer
    if earlier.fingerprint != attempt.fingerprint:
        raise InvalidInputError([Fault("this key was used for a different request", "Idempotency-Key")])
    try:
        return cipher.decrypt(earlier.sealed[:_NONCE_BYTES], earlier.sealed[_NONCE_BYTES:], None)
    except InvalidTag:
        raise ConflictError(
            "this request was carried out, but its answer went with the old operator's key"
        ) from None
