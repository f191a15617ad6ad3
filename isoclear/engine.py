"""The package `app`, loaded as `isoclear._app`.

A user's script or package is often called `app` too. So the modules are loaded from the folder beside this
one, each with an `__import__` of its own that reads `app` as the private name. No other import is affected.
"""

import builtins
import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

_NAME = "isoclear._app"
_ROOT = Path(__file__).parent.parent / "app" / "__init__.py"


def load(module: str) -> Any:
    """A module of `app`, such as `files.cases`."""
    return importlib.import_module(f"{_NAME}.{module}")


def _import(name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> Any:
    if level or name.partition(".")[0] != "app":
        return builtins.__import__(name, globals, locals, fromlist, level)
    module = builtins.__import__(_NAME + name.removeprefix("app"), globals, locals, fromlist)
    return module if fromlist else sys.modules[_NAME]


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": _import}
        super().exec_module(module)


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if name == _NAME:
            spec = spec_from_file_location(name, _ROOT)
        else:
            spec = PathFinder.find_spec(name, path) if name.startswith(f"{_NAME}.") else None
        if spec and spec.origin:
            spec.loader = _Loader(name, spec.origin)
        return spec


sys.meta_path.insert(0, _Finder())
