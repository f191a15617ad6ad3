"""The client among proxies. No request is sent."""

import os

import httpx
import pytest

import isoclear
from isoclear.proxies import proxy_for
from tests.python.test_client import answering

PROXY = "http://127.0.0.1:9"


@pytest.fixture(autouse=True)
def proxied(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("HTTP_PROXY", PROXY)


@pytest.mark.parametrize("host", ["localhost", "api.localhost", "127.0.0.1", "127.8.0.2", "::1"])
def test_a_key_for_this_machine_never_goes_to_a_proxy(host):
    assert proxy_for("http", host, 8000) is None


@pytest.mark.parametrize(
    ("exempt", "inside", "outside"),
    [
        ("[::1], fd00::/8", "fd00::7", "2001:db8::7"),
        ("[2001:db8::7]:8000,[2001:db8::8]:1", "2001:db8::7", "2001:db8::8"),
        ("192.0.2.0/25", "192.0.2.7", "192.0.2.200"),
        (".example.org", "market.example.org", "badexample.org"),
    ],
)
def test_no_proxy_takes_domains_addresses_and_networks(monkeypatch, exempt, inside, outside):
    monkeypatch.setenv("NO_PROXY", exempt)
    assert [proxy_for("http", host, 8000) for host in (inside, outside)] == [None, PROXY]
    isoclear.Client("http://127.0.0.1", "key").close()


def test_a_proxy_that_cannot_be_used_is_named_only_where_it_applies(monkeypatch):
    monkeypatch.setenv("ALL_PROXY", "socks://ann:secret@127.0.0.1:9")
    isoclear.Client("https://localhost", "key").close()
    with pytest.raises(isoclear.Error, match="ALL_PROXY") as refused:
        isoclear.Client("https://example.org", "key")
    assert "secret" not in str(refused.value)


def test_retry_after_may_be_a_date(monkeypatch):
    monkeypatch.setattr("isoclear.transport.sleep", (pauses := []).append)
    headers = {"Date": "Mon, 01 Mar 2027 06:00:00 GMT", "Retry-After": "Mon, 01 Mar 2027 06:00:09 GMT"}
    client, _ = answering(httpx.Response(503, headers=headers), httpx.Response(200, json=1))
    assert (client.get("/v1/me"), pauses) == (1, [9])
