"""A session with the mail server, and what its refusals mean."""

import re
import smtplib
import ssl
from base64 import b64encode
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from urllib.parse import unquote

from pydantic import AnyUrl

_PATIENCE = 600
"""Seconds for an answer. A server may take this long after the final dot (RFC 5321, 4.5.3.2.6)."""
_FAREWELL = 5
_NO_SUCH_RECIPIENT = re.compile(rb"5\.(1\.(1|2|3|6|10)|2\.1)\b")
"""RFC 3463 and RFC 7505. Servers also answer RCPT with faults of the relay, the login and the sender."""


@contextmanager
def session(url: AnyUrl) -> Iterator[smtplib.SMTP]:
    assert url.host is not None
    host, tls = url.host.strip("[]"), ssl.create_default_context()
    server: smtplib.SMTP
    if url.scheme == "smtps":
        server = smtplib.SMTP_SSL(host, url.port or 465, timeout=_PATIENCE, context=tls)
    else:
        server = smtplib.SMTP(host, url.port or 25, timeout=_PATIENCE)
    with closing(server):
        try:
            server.ehlo_or_helo_if_needed()
            if url.scheme == "smtp" and url.username:
                server.starttls(context=tls)  # A password never travels in the clear.
            elif url.scheme == "smtp" and server.has_extn("starttls"):
                # The alternative is no encryption, so a relay's own certificate will do (RFC 7435).
                tls.check_hostname, tls.verify_mode = False, ssl.CERT_NONE
                with suppress(smtplib.SMTPResponseException):
                    server.starttls(context=tls)
            if url.username:
                _log_in(server, unquote(url.username), unquote(url.password or ""))
            yield server
        finally:
            with suppress(OSError):
                if server.sock:
                    server.sock.settimeout(_FAREWELL)
                    server.quit()


def _log_in(server: smtplib.SMTP, user: str, password: str) -> None:
    """smtplib sends only ASCII, where RFC 4616 has UTF-8."""
    if (user + password).isascii():
        server.login(user, password)
        return
    server.ehlo_or_helo_if_needed()
    plain = "PLAIN" in server.esmtp_features.get("auth", "").upper().split()
    code, text = server.docmd("AUTH", "PLAIN" if plain else "LOGIN")
    for answer in [f"\0{user}\0{password}"] if plain else [user, password]:
        if code == 334:
            code, text = server.docmd(b64encode(answer.encode()).decode())
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, text)


def has_no_recipient(error: Exception) -> bool:
    answers = error.recipients.values() if isinstance(error, smtplib.SMTPRecipientsRefused) else ()
    return any(code >= 500 and _NO_SUCH_RECIPIENT.match(text) for code, text in answers)


def rejects_content(error: Exception) -> bool:
    return isinstance(error, smtplib.SMTPDataError) and error.smtp_code >= 500


def spares_session(error: Exception) -> bool:
    """Whether the next letter may fare better."""
    return isinstance(error, smtplib.SMTPRecipientsRefused | smtplib.SMTPDataError)


def cause_of(error: Exception) -> str:
    """In the server's words, if it answered."""
    match error:
        case smtplib.SMTPRecipientsRefused():
            code, text = next(iter(error.recipients.values()))
        case smtplib.SMTPResponseException():
            code, text = error.smtp_code, error.smtp_error if isinstance(error.smtp_error, bytes) else b""
        case _:
            return str(error) or type(error).__name__
    return f"{code} {' '.join(text.decode(errors='replace').split())}"
