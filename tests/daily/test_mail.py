"""Who gets which letter, and what each answer of a real SMTP server does to it."""

import asyncio
import shutil
import ssl
import subprocess
from contextlib import contextmanager

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from pydantic import AnyUrl

from app.runner import smtp
from app.store.daily import events
from tests.api.harness import answer, serving
from tests.daily.market import Cooperative, bid
from tests.daily.test_events import Inbox, trade, with_addresses
from tests.support.needs import need
from tests.support.waiting import free_port, until


class Server(Inbox):
    """It answers for the farm as it is told to."""

    at_rcpt, at_dot, delay, refusals, quits = None, "250 OK", 0, 0, 0

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if self.at_rcpt and address.startswith("farm@"):
            self.refusals += 1
            return self.at_rcpt
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        await super().handle_DATA(server, session, envelope)
        await asyncio.sleep(self.delay)
        return self.at_dot if envelope.rcpt_tos == ["farm@example.org"] else "250 OK"

    async def handle_QUIT(self, server, session, envelope):  # noqa: N802
        self.quits += 1
        return "221 Bye"


@contextmanager
def listening(**options):
    controller = Controller(Server(), hostname="127.0.0.1", port=free_port(), **options)
    controller.start()
    try:
        yield controller.handler, f"127.0.0.1:{controller.port}"
    finally:
        controller.stop()


@pytest.fixture
def post(tmp_path, database_url):
    with listening() as (server, address):
        settings = {"database_url": database_url, "smtp_url": f"smtp://{address}", "sweep_seconds": 0.02}
        with serving(tmp_path, **settings) as api:
            yield with_addresses(api), server


def stuck(coop):
    return answer(coop.operator.get(f"{coop.path}/stuck-mail"))["items"]


def test_each_letter_goes_to_those_whom_it_concerns(post):
    coop, server = post
    coop.void(trade(coop))
    coop.settle("first")
    coop.invoice()
    coop.start_series(start="2035-04-05T00:00")
    answer(coop.dairy.post(coop.standing, json=[bid("dear", "demand", 99, 1)]), 201)
    answer(coop.operator.patch(f"{coop.path}/products/x", json={"price_cap": 50}))
    until(lambda: coop.events(coop.dairy, "bid_left_out"), "the event")
    until(
        lambda: server.quits and any("left out" in letter["Subject"] for letter in server), "the last letter"
    )

    def readers(subject):
        return sorted(letter["To"].partition("@")[0] for letter in server if subject in letter["Subject"])

    assert readers("a bid is excluded") == ["farm"]
    assert readers("the result is void") == ["dairy", "farm", "nobody", "operator"]
    assert readers("a standing bid is left out") == ["dairy"]
    assert readers("a new invoice") == ["dairy", "farm"]
    assert [letter["To"] for letter in server if "Mistyped." in letter.get_content()] == ["farm@example.org"]


def test_a_refused_relay_keeps_the_letter_and_tells_the_operator(post):
    coop, server = post
    server.at_rcpt = "554 5.7.1 Relay access denied"
    coop.open("first")
    [found] = until(lambda: stuck(coop), "stuck mail")
    assert (found["stakeholder"], found["error"], found["retried"]) == ("farm", server.at_rcpt, True)
    assert "isoclear_stuck_letters 1.0" in coop.operator.get("/metrics").text
    until(lambda: server.to("dairy"), "the others' mail")
    server.at_rcpt = None
    until(lambda: server.to("farm") and not stuck(coop), "the letter")


def test_no_letter_is_repeated_to_an_unknown_recipient_or_after_its_content_was_rejected(post):
    coop, server = post
    server.at_rcpt = "550 5.1.1 User unknown"
    coop.open("first")
    until(lambda: server.refusals and server.to("dairy"), "the first mail")
    server.at_rcpt, server.at_dot = None, "554 5.7.1 Spam"
    coop.open("second", 5)
    [found] = until(lambda: stuck(coop), "stuck mail")
    assert (found["letters"], found["error"], found["retried"]) == (1, server.at_dot, False)
    until(lambda: len(server.to("dairy")) == 2, "the second mail")
    assert [letter["Subject"] for letter in server.to("farm")] == ["second: open for bids"]


def test_a_letter_stays_claimed_while_the_server_is_slow(tmp_path):
    with (
        listening() as (server, address),
        serving(tmp_path, smtp_url=f"smtp://{address}", sweep_seconds=0.02, lease_seconds=1) as api,
    ):
        server.delay, coop = 3.5, Cooperative(api)
        answer(api.operator.patch(f"{coop.path}/housekeeping", json={"email": "operator@example.org"}))
        coop.open("first")
        until(lambda: len(server), "the final dot")
        due = []
        until(lambda: due.append(api.backend.read(events.has_due_mail)) or server.quits, "the answer")
    assert (len(server), any(due)) == (1, False)


@pytest.fixture
def tls(tmp_path):
    need(shutil.which("openssl"), "openssl")
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext"
    files = ["subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *files], check=True, capture_output=True)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, key)
    return context


def test_starttls_is_used_without_a_user_and_a_password_needs_a_valid_certificate(tls):
    with listening(tls_context=tls) as (_, address):
        with smtp.session(AnyUrl(f"smtp://{address}")) as session:
            assert isinstance(session.sock, ssl.SSLSocket)
        with pytest.raises(ssl.SSLCertVerificationError), smtp.session(AnyUrl(f"smtp://a:b@{address}")):
            pass


@pytest.mark.filterwarnings("ignore:Session.login_data")
@pytest.mark.parametrize("without", ["PLAIN", "LOGIN"])
def test_a_password_may_have_any_letters(tls, tmp_path, monkeypatch, without):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "certificate.pem"))
    given = []
    options = {"authenticator": lambda *args: given.append(tuple(args[-1])) or AuthResult(success=True)}
    with (
        listening(tls_context=tls, auth_exclude_mechanism=[without], **options) as (_, address),
        smtp.session(AnyUrl(f"smtp://ann:pässwört@{address}")),
    ):
        assert given == [(b"ann", "pässwört".encode())]


def test_a_letter_on_a_result_has_its_readers_schedule(post):
    coop, server = post
    coop.open("one")
    coop.bid("one", "farm", bid("milk", "supply", 5, 10))
    coop.bid("one", "dairy", bid("vats", "demand", 9, 10))
    run = coop.settle("one")

    def letter(subject):
        found = (each for each in server if subject in each["Subject"] and each["To"].startswith("farm"))
        return next(found, None)

    settled = until(lambda: letter("settled"), "the letter").get_content()
    assert "00:00 UTC to Mon 5 Mar, 02:00 UTC: Deliver 10 t of x at a, in each of 2 periods" in settled
    assert "Take" not in settled
    coop.void(run)
    assert "You have nothing to deliver" in until(lambda: letter("void"), "the letter").get_content()
