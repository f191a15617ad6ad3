import pytest


@pytest.fixture
def venue(api):
    return api.open_auction()


@pytest.fixture
def ann(venue):
    return venue.members["ann"]


@pytest.fixture
def bob(venue):
    return venue.members["bob"]
