import pytest

from tests.daily.market import Cooperative


@pytest.fixture
def coop(api):
    return Cooperative(api)
