"""Keeps `<bool>` out of `--help`. Newer versions of typer print it beside each flag, which takes no value."""

from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup


def hide_flag_types(app: typer.Typer) -> None:
    """Call it once every command has been added."""
    app.info.cls = _Group
    for command in app.registered_commands:
        command.cls = _Command
    for group in app.registered_groups:
        assert group.typer_instance is not None
        hide_flag_types(group.typer_instance)


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> Any:
        return _bare(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> Any:
        return _bare(super().get_params(ctx))


def _bare(parameters: list[Any]) -> list[Any]:
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters
