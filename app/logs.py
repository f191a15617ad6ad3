"""Logs: one event a line on standard error, ours and the libraries' in the same form."""

import logging
import re
import sys
from collections.abc import Iterable
from typing import Any, Literal

import structlog
from structlog.contextvars import bind_contextvars as bind
from structlog.contextvars import bound_contextvars as bound
from structlog.stdlib import ProcessorFormatter, get_logger
from structlog.typing import Processor

__all__ = ["Format", "Level", "bind", "bound", "configure", "get_logger"]

Format = Literal["json", "text"]
Level = Literal["DEBUG", "INFO", "WARNING", "ERROR"]

_CHATTY = ("alembic", "celery", "httpcore", "httpx", "kombu", "uvicorn")
_URL_PASSWORD = r"(?<=:)[^\s:/@\"]+(?=@)"
_ISSUED_KEY = r"iso_[\w-]{40,}"


def configure(level: Level = "INFO", format: Format = "json", secrets: Iterable[str] = ()) -> None:
    """Take over this process's logging. Keys, passwords in URLs and `secrets` are blanked."""
    context: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.stdlib.add_log_level,
        structlog.stdlib.add_logger_name,
        structlog.processors.TimeStamper(fmt="iso", key="time"),
    ]
    structlog.configure(
        processors=[structlog.stdlib.filter_by_level, *context, ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
        wrapper_class=structlog.stdlib.BoundLogger,
        cache_logger_on_first_use=True,
    )
    # Both renderers escape values, so that a user's text cannot start a line of its own.
    render: Processor = (
        structlog.processors.JSONRenderer()
        if format == "json"
        else structlog.processors.KeyValueRenderer(key_order=["time", "level", "event"])
    )
    hidden = re.compile("|".join([_URL_PASSWORD, _ISSUED_KEY, *map(re.escape, filter(None, secrets))]))
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        ProcessorFormatter(
            foreign_pre_chain=context,
            processors=[
                ProcessorFormatter.remove_processors_meta,
                structlog.processors.format_exc_info,
                lambda _, __, event: _blanked(event, hidden),
                render,
            ],
        )
    )
    logging.basicConfig(handlers=[handler], level=level, force=True)
    logging.captureWarnings(True)
    for name in _CHATTY:
        logging.getLogger(name).setLevel(max(logging.WARNING, logging.root.level))


def _blanked(value: Any, hidden: re.Pattern[str]) -> Any:
    """Also inside lists and objects, which the renderers would print whole."""
    match value:
        case None | bool() | int() | float():
            return value
        case dict():
            return {name: _blanked(item, hidden) for name, item in value.items()}
        case list() | tuple():
            return [_blanked(item, hidden) for item in value]
    return hidden.sub("***", value if isinstance(value, str) else repr(value))
