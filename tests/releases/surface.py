"""What a program can depend on besides the API: commands and flags, settings, and Python names."""

import importlib
import inspect
from dataclasses import is_dataclass
from operator import attrgetter

import typer
from pydantic import BaseModel

import isoclear
from app.cli.main import app
from app.settings import Settings


def commands(command=None, path="isoclear"):
    """Each command's arguments in order, and its flags, with whether each is required."""
    command = command or typer.main.get_command(app)
    own = {"arguments": [], "flags": {}}
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            own["arguments"].append(parameter.required)
        else:
            own["flags"] |= dict.fromkeys([*parameter.opts, *parameter.secondary_opts], parameter.required)
    found = {path: own}
    for name, child in getattr(command, "commands", {}).items():
        found |= commands(child, f"{path} {name}")
    return found


def settings():
    return {name: field.is_required() for name, field in Settings.model_fields.items()}


def package_names():
    """What `import isoclear` gives, with the methods and properties of its classes."""
    for name in isoclear.__all__:
        yield f"isoclear:{name}"
        for parent in getattr(getattr(isoclear, name), "__mro__", ()):
            if parent.__module__.startswith("isoclear"):
                yield from (f"isoclear:{name}.{each}" for each in vars(parent) if not each.startswith("_"))


def parameters(dotted):
    """[name, kind, required] of each parameter of `module:name`. None if it is not called with any."""
    module, name = dotted.split(":")
    try:
        thing = importlib.import_module(f"{module}.{name}")
    except ModuleNotFoundError:
        thing = attrgetter(name)(importlib.import_module(module))
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        return [[field, "KEYWORD_ONLY", info.is_required()] for field, info in thing.model_fields.items()]
    has_own_init = inspect.isclass(thing) and inspect.isfunction(thing.__init__)
    if not (inspect.isfunction(thing) or is_dataclass(thing) or has_own_init):
        return None
    return [
        [each.name, each.kind.name, each.default is each.empty and not each.kind.name.startswith("VAR")]
        for each in inspect.signature(thing).parameters.values()
    ]
