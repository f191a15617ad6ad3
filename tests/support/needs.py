"""What a test needs from the machine."""

import os

import pytest


def need(found, name):
    """Return `found`. Without it the test is skipped, but in CI, where a skip would hide it, it fails."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"this test needs {name}")
    return found
