"""Signing in to the console. A session stands for a key, and lasts no longer than that key does."""

import hmac
import secrets
from datetime import timedelta

from app.service import access
from app.service.access import Caller, Operator
from app.service.backend import Backend
from app.service.errors import UnauthenticatedError
from app.store import sessions
from app.store.types import now

_SIGNED_IN = "in."
"""Begins the token of a session, which is so known as one after its row has gone."""


def new_token() -> str:
    return secrets.token_urlsafe(32)


def begin(backend: Backend, key: str) -> str:
    """The token of a new session."""
    [caller] = backend.identify([access.hash_key(key.strip())])
    if caller is None:
        raise UnauthenticatedError("this key is unknown, or has been revoked")
    backend.admit(caller)
    token, key_hash = _SIGNED_IN + new_token(), caller.key_hash
    expires_at = now() + timedelta(hours=backend.settings.session_hours)
    backend.write(sessions.add, _digest(backend, "session", token), key_hash, expires_at)
    return token


def holder(backend: Backend, token: str) -> Caller | None:
    session = backend.read(sessions.live, _digest(backend, "session", token))
    if session is None:
        return None
    return Operator() if session.key_hash is None else backend.identify([session.key_hash])[0]


def has_expired(backend: Backend, token: str) -> bool:
    return token.startswith(_SIGNED_IN) and not backend.read(
        sessions.live, _digest(backend, "session", token)
    )


def end(backend: Backend, token: str) -> None:
    backend.write(sessions.remove, _digest(backend, "session", token))


def form_token(backend: Backend, token: str) -> str:
    """What a form sends back to show that it came from a page served to this browser."""
    return _digest(backend, "form", token)


def _digest(backend: Backend, purpose: str, token: str) -> str:
    # Keyed with the operator's key, so that changing it ends every session.
    return hmac.digest(backend.secret.encode(), f"{purpose} {token}".encode(errors="replace"), "sha256").hex()
