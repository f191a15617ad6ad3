"""Time zones, by the rules of the pinned `tzdata` package. A host's own copy may be years older."""

from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo, available_timezones


@cache
def zone_names() -> frozenset[str]:
    """The zones that a new market can have."""
    return frozenset(files("tzdata").joinpath("zones").read_text().split())


def is_zone(name: str) -> bool:
    """Also true of a name that only the host knows, such as `localtime`: a stored market may have one."""
    return name in zone_names() or name in _host_zones()


@cache
def zone(name: str) -> ZoneInfo:
    if name not in zone_names():
        return ZoneInfo(name)
    with files("tzdata").joinpath("zoneinfo", *name.split("/")).open("rb") as rules:
        return _PackagedZone.from_file(rules, key=name)


class _PackagedZone(ZoneInfo):
    def __reduce__(self) -> tuple[object, tuple[str]]:
        # A zone that was read from a file cannot otherwise be copied or pickled.
        return zone, (self.key,)


_host_zones = cache(available_timezones)
