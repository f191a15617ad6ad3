"""The feed, and mail to a real SMTP server."""

import email
import email.policy
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from aiosmtpd.controller import Controller

from app.store import queue
from tests.api.harness import IdleRunner, answer, serving
from tests.daily.market import Cooperative, bid
from tests.support.waiting import free_port, until


def trade(coop, name="first"):
    coop.open(name)
    coop.bid(name, "farm", bid("milk", "supply", 5, 10), bid("sealed-slip", "supply", 4711, 10))
    coop.bid(name, "dairy", bid("vats", "demand", 20, 10))
    return coop.settle(name, exclude=[{"stakeholder": "farm", "bid": "sealed-slip"}], reason="Mistyped.")


def test_the_feed_is_ordered_and_a_member_sees_only_what_concerns_it(coop):
    coop.void(trade(coop))

    assert [event["kind"] for event in coop.events(coop.farm)] == [
        "opened",
        "bid_excluded",
        "settled",
        "voided",
    ]
    assert [event["kind"] for event in coop.events(coop.dairy)] == ["opened", "settled", "voided"]
    assert coop.events() == coop.events(coop.farm)
    first = answer(coop.dairy.get(f"{coop.path}/events", params={"limit": 1}))
    rest = answer(coop.dairy.get(f"{coop.path}/events", params={"cursor": first["next_cursor"]}))
    assert first["items"] + rest["items"] == coop.events(coop.dairy)
    answer(coop.dairy.get(f"{coop.path}/events", params={"cursor": "no\x00such"}), 422)


def test_a_reader_can_wait_for_the_next_event(coop):
    feed = f"{coop.path}/events"
    assert answer(coop.farm.get(feed, params={"wait": 0.1})) == {"items": [], "next_cursor": None}
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(coop.farm.get, feed, params={"wait": 100})
        coop.open("first")
        assert [event["kind"] for event in answer(waiting.result())["items"]] == ["opened"]


def test_a_failure_is_told_without_its_cause(tmp_path):
    with serving(tmp_path, IdleRunner()) as api:
        coop = Cooperative(api)
        coop.open("first")
        lease = queue.claim(api.backend.engine, coop.request("first").split("/")[-1], 60)
        queue.fail(api.backend.engine, lease, "the bid sealed-slip overflowed")
    with serving(tmp_path) as api:
        [told] = until(lambda: coop.events(api.client(coop.dairy.key), "failed"), "the event")
    assert "sealed-slip" not in str(told)


class Inbox(list):
    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if address.startswith("nobody@"):
            return "550 no such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def to(self, name):
        return [letter for letter in self if letter["To"] == f"{name}@example.org"]


@contextmanager
def mail_server(port):
    server = Controller(Inbox(), hostname="127.0.0.1", port=port)
    server.start()
    try:
        yield server.handler
    finally:
        server.stop()


def with_addresses(api):
    coop = Cooperative(api)
    for name, address in (("farm", "farm"), ("dairy", "dairy"), ("tank", "nobody")):
        answer(
            coop.members[name].patch(
                f"{coop.path}/stakeholders/{name}", json={"email": f"{address}@example.org"}
            )
        )
    answer(api.operator.patch(f"{coop.path}/housekeeping", json={"email": "operator@example.org"}))
    return coop


def test_mail_outlives_a_server_that_is_down_and_a_restart(tmp_path, database_url):
    port = free_port()
    settings = {"database_url": database_url, "smtp_url": f"smtp://127.0.0.1:{port}", "sweep_seconds": 0.02}
    settings |= {"public_url": "https://example.org/market", "lease_seconds": 2}
    with serving(tmp_path, **settings) as api:
        coop = with_addresses(api)
        trade(coop, "=?utf-8?q?x?=\u2028Bcc: a@b")
        keys = [api.backend.secret, *(member.key for member in coop.members.values())]
    with mail_server(port) as inbox, serving(tmp_path, **settings):
        until(lambda: len(inbox) >= 7, "the mail")

    assert [len(inbox.to(name)) for name in ("farm", "dairy", "operator")] == [3, 2, 2]
    assert "= ?utf-8?q?x?= Bcc: a@b: settled" in [letter["Subject"] for letter in inbox.to("dairy")]
    told = {name: " ".join(letter.get_content() for letter in inbox.to(name)) for name in ("farm", "dairy")}
    assert "You pay 250.00 USD." in told["dairy"]
    assert f"https://example.org/market/markets/{coop.id}" in told["dairy"]
    assert "sealed-slip" in told["farm"]
    assert "sealed-slip" not in told["dairy"]
    assert not any(key in letter.get_content() for letter in inbox for key in keys)


def test_an_address_is_one_address(coop):
    for text in ("a@b, c@d", "a@b\nBcc: c@d", "a@b\n", "farm"):
        refused = answer(coop.farm.patch(f"{coop.path}/stakeholders/farm", json={"email": text}), 422)
        assert "one e-mail address" in refused["detail"]
    answer(coop.farm.patch(f"{coop.path}/stakeholders/farm", json={"name": "The dairy"}), 403)
