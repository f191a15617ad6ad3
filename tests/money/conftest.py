import pytest

from tests.daily.market import Cooperative, bid


@pytest.fixture
def coop(api):
    return Cooperative(api)


@pytest.fixture
def sold(coop):
    """In each of two hours the farm has sold 10 at 14, with a fee of 0.5 and a margin of a tenth."""
    coop.set_tariff(0.5, 0.1)
    coop.open("first")
    coop.bid("first", "farm", bid("milk", "supply", 14, 20), bid("idle", "supply", 5, 1, node="b"))
    coop.bid("first", "dairy", bid("vats", "demand", 20, 10))
    coop.run = coop.settle("first")
    return coop
