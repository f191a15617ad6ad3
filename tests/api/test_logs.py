"""What is secret is blanked in the log, whoever logs it and wherever it stands in the event."""

import logging

import pytest
import structlog

from app import logs

KEY = "iso_" + "aB3-_" * 9


@pytest.fixture
def restored():
    handlers, level, configuration = logging.root.handlers[:], logging.root.level, structlog.get_config()
    yield
    logging.root.handlers[:] = handlers
    logging.root.setLevel(level)
    structlog.configure(**configuration)


@pytest.mark.parametrize("format", ["json", "text"])
@pytest.mark.parametrize(
    ("text", "secret", "shown"),
    [
        (f"Bearer {KEY} refused", KEY, "Bearer *** refused"),
        ("postgresql://ann:hunter2@db/x", "hunter2", "postgresql://ann:***@db/x"),
        ("sent open(sesame twice", "open(sesame", "sent *** twice"),
    ],
)
def test_secrets_are_blanked(restored, capsys, format, text, secret, shown):
    logs.configure("INFO", format, secrets=["open(sesame", ""])
    ours = logs.get_logger("ours")
    ours.info(text)
    ours.info("field", value=text)
    ours.info("nested", value={"inner": [text]})
    ours.info("object", value=ValueError(text))
    ours.error("traceback", exc_info=ValueError(text))
    logging.getLogger("a.library").warning("it said %s", text)
    lines = capsys.readouterr().err.splitlines()
    assert [(shown in line, secret in line) for line in lines] == [(True, False)] * 6
