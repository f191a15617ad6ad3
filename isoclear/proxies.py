"""Which proxy the environment names for a service. httpx's own reading fails on common values of NO_PROXY."""

import re
from contextlib import suppress
from ipaddress import ip_address, ip_network
from urllib.request import getproxies

_THIS_MACHINE = "localhost,127.0.0.0/8,::1,::ffff:127.0.0.0/104,0.0.0.0,::"
_ENTRY = re.compile(r"(?:\w+://)?(?:\[(.+)\](/\d+)?|([^:]+))(?::(\d+))?")


def proxy_for(scheme: str, host: str, port: int | None) -> str | None:
    """None for a service on this machine, whatever the environment says: a proxy would get the key."""
    proxies, port = getproxies(), port or (443 if scheme == "https" else 80)
    exempt = f"{_THIS_MACHINE},{proxies.get('no', '')}".lower().replace(",", " ").split()
    proxy = proxies.get(scheme) or proxies.get("all")
    if not proxy or any(_covers(entry, host.lower().rstrip("."), port) for entry in exempt):
        return None
    return proxy if "://" in proxy else f"http://{proxy}"


def _covers(entry: str, host: str, port: int) -> bool:
    """An entry is `*`, a domain, an address or a network, perhaps with a port."""
    if found := _ENTRY.fullmatch(entry):
        if found[4] and int(found[4]) != port:
            return False
        entry = found[3] or found[1] + (found[2] or "")
    with suppress(ValueError):
        return entry == "*" or ip_address(host) in ip_network(entry, strict=False)
    return f".{host}".endswith(f".{entry.lstrip('*').strip('.')}")
