"""The package `app`, loaded as `isoclear._app`.

A user's script or package is often called `app` too. So the modules are loaded from the folder beside this
one, each with an `__import__` of its own that reads `app` as the private name. No other import is affected.

`engine.cases` and the like are loaded at first use. mypy sees the real modules, and checks each call.
"""

import builtins
import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

_NAME = "isoclear._app"
_ROOT = Path(__file__).parent.parent / "app" / "__init__.py"
_PACKAGES = {
    "cases": "offline",
    "cleared": "offline",
    "compared": "offline",
    "lone": "offline",
    "sweeps": "offline",
    "run": "files.exports",
    "studies": "market",
    "documents": "files",
    "options": "files",
    "grid": "files.grids",
    "filled": "files.sheets",
    "faults": "market",
    "errors": "clearing",
    "wisconsin": "demo",
}
"""The modules that this package uses, and where in `app` each is."""


if TYPE_CHECKING:
    from app.clearing import errors as errors
    from app.demo import wisconsin as wisconsin
    from app.files import documents as documents
    from app.files import options as options
    from app.files.exports import run as run
    from app.files.grids import grid as grid
    from app.files.sheets import filled as filled
    from app.market import faults as faults
    from app.market import studies as studies
    from app.offline import cases as cases
    from app.offline import cleared as cleared
    from app.offline import compared as compared
    from app.offline import lone as lone
    from app.offline import sweeps as sweeps
else:

    def __getattr__(name):
        if name not in _PACKAGES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return importlib.import_module(f"{_NAME}.{_PACKAGES[name]}.{name}")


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
