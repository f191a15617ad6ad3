"""Sending the outbox. A letter leaves it only once the server has taken it, so a crash loses none.

A crash between those two steps sends one twice, under the same Message-ID.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from email.message import EmailMessage
from email.utils import format_datetime
from threading import Event, Thread
from urllib.parse import quote

from sqlalchemy import Engine

from app.logs import get_logger
from app.market.faults import printable
from app.runner import smtp
from app.runner.letters import own_part
from app.settings import Settings
from app.store.daily import events
from app.store.daily.events import Letter
from app.store.database import DATABASE_FAULTS, reading

_LONGEST_PAUSE = 900
_LONGEST_CAUSE = 300

_SUBJECTS: dict[events.Kind, str] = {
    "opened": "open for bids",
    "gate_near": "the gate closes soon",
    "waiting": "waiting for the operator",
    "settled": "settled",
    "failed": "the final run failed",
    "voided": "the result is void",
    "skipped": "skipped",
    "bid_excluded": "a bid is excluded",
    "bid_left_out": "a standing bid is left out",
    "lanes_missing": "a rate card lacks lanes",
    "loads_changed": "your loads have changed",
    "weight_sent": "a weight to confirm",
    "unplaced": "an offer found no taker",
    "ramp_gave_way": "a ramp gave way",
    "invoiced": "a new invoice",
    "series_changed": "a series has changed",
    "series_stopped": "a series has stopped",
    "step_failing": "a step keeps failing",
}

log = get_logger(__name__)


class Mailer:
    def __init__(self, settings: Settings, engine: Engine) -> None:
        self._settings, self._engine = settings, engine
        self._claim_seconds = 3 * settings.lease_seconds
        self._stopping = Event()
        self._thread = Thread(target=self._repeat, name="mail", daemon=True)

    def start(self) -> None:
        if self._settings.smtp_url:
            self._thread.start()

    def stop(self) -> None:
        self._stopping.set()

    def _repeat(self) -> None:
        while not self._stopping.wait(self._settings.sweep_seconds):
            try:
                with reading(self._engine) as connection:
                    due = events.has_due_mail(connection)
                if due:
                    self._send_due()
            except DATABASE_FAULTS:
                pass  # The sweep reports an outage.
            except Exception:
                log.exception("mail failed")

    def _send_due(self) -> None:
        assert self._settings.smtp_url is not None
        with ExitStack() as stack:
            server = None
            while not self._stopping.is_set() and (letter := self._claim()):
                try:
                    if letter.address:
                        with self._keeping(letter):
                            server = server or stack.enter_context(smtp.session(self._settings.smtp_url))
                            server.send_message(self._message(letter))
                except (OSError, UnicodeError) as error:
                    self._record_failure(letter, error)
                    if not smtp.spares_session(error):
                        return
                else:
                    with self._engine.begin() as connection:
                        events.remove_letter(connection, letter.pk)

    def _claim(self) -> Letter | None:
        with self._engine.begin() as connection:
            return events.claim_letter(connection, self._claim_seconds)

    @contextmanager
    def _keeping(self, letter: Letter) -> Iterator[None]:
        """Renew the claim while the server is slow, so that no other process sends a copy."""
        done = Event()

        def renew() -> None:
            while not done.wait(self._settings.lease_seconds):
                with suppress(*DATABASE_FAULTS), self._engine.begin() as connection:
                    events.postpone(connection, letter.pk, self._claim_seconds)

        thread = Thread(target=renew, name="mail claim", daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def _record_failure(self, letter: Letter, error: Exception) -> None:
        cause = printable(smtp.cause_of(error)[:_LONGEST_CAUSE])
        log.warning("mail not sent", event_id=letter.event.id, cause=cause)
        pause = min(self._settings.sweep_seconds * 2 ** min(letter.attempts, 20), _LONGEST_PAUSE)
        with self._engine.begin() as connection:
            if smtp.has_no_recipient(error):
                events.remove_letter(connection, letter.pk)
            else:
                events.fail_letter(
                    connection, letter.pk, cause, None if smtp.rejects_content(error) else pause
                )

    def _message(self, letter: Letter) -> EmailMessage:
        event, market, sender = letter.event, letter.market, self._settings.mail_from
        message = EmailMessage()
        message["From"], message["To"], message["Date"] = sender, letter.address, format_datetime(event.at)
        message["Subject"] = _one_line(f"{event.auction or market.id}: {_SUBJECTS[event.kind]}")
        message["Message-ID"] = f"<{event.id}.{letter.pk}@{sender.partition('@')[2]}>"
        message["Auto-Submitted"] = "auto-generated"
        with reading(self._engine) as connection:
            paragraphs = [market.name or market.id, event.message, *own_part(connection, letter)]
        if console := self._settings.public_url:
            paragraphs.append(f"{str(console).rstrip('/')}/markets/{quote(market.id, safe='')}")
        message.set_content("\n\n".join(filter(None, paragraphs)), cte="quoted-printable")
        return message


def _one_line(text: str) -> str:
    """An id may hold a Unicode line separator, or look like an encoded word, and a header would obey both."""
    return " ".join(text.split()).replace("=?", "= ?")
