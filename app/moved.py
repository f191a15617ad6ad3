"""Names that a release offered under another path. Each old path gives the very object of the new one.

Nothing in the product uses an old path. `tests/releases` imports every one of them.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

MOVED = {
    "app.clearing.book": "app.clearing.model.book",
    "app.clearing.building": "app.clearing.model.building",
    "app.clearing.certificate": "app.clearing.checking.certificate",
    "app.clearing.changes": "app.clearing.model.changes",
    "app.clearing.columns": "app.clearing.model.columns",
    "app.clearing.compiled": "app.clearing.model.compiled",
    "app.clearing.cycle": "app.clearing.solving.windows",
    "app.clearing.explain": "app.clearing.explaining.explain",
    "app.clearing.highs": "app.clearing.solving.highs",
    "app.clearing.interior": "app.clearing.solving.interior",
    "app.clearing.nearest": "app.clearing.explaining.nearest",
    "app.clearing.pinning": "app.clearing.rules.pinning",
    "app.clearing.recovery.retries:_SOLVERS": "app.clearing.solving.methods:SOLVERS",
    "app.clearing.settlement": "app.clearing.publishing.settlement",
    "app.clearing.sifting": "app.clearing.solving.sifting",
    "app.clearing.steps": "app.clearing.model.steps",
    "app.clearing.ties": "app.clearing.rules.ties",
    "app.clearing.verify": "app.clearing.checking.verify",
    "app.clearing.whole": "app.clearing.solving.whole",
    "app.clearing.working_set": "app.clearing.solving.working_set",
    "app.files.cases": "app.offline.cases",
    "app.files.entries": "app.files.sheets.rows",
    "app.files.export": "app.files.exports.run",
    "app.files.ledger": "app.files.exports.ledger",
    "app.files.lone": "app.offline.lone",
    "app.files.notation": "app.files.values.notation",
    "app.files.options:Limits": "app.files.options:MaxSheetSize",
    "app.files.options:TooLargeError": "app.files.options:FileTooLargeError",
    "app.files.recheck": "app.offline.recheck",
    "app.files.sheet": "app.files.sheets.sheet",
    "app.files.template": "app.files.sheets.template",
    "app.files.writers": "app.files.exports.writers",
    "app.lifecycle.money.exposure:Held": "app.lifecycle.money.exposure:PositionRange",
    "app.market.bids:Limit": "app.market.limits:Limit",
    "app.market.bids:MODELS": "app.market.entries:MODELS",
    "app.market.bids:column_count": "app.market.entries:column_count",
    "app.market.bids:fields_of_kind": "app.market.entries:fields_of_kind",
    "app.market.rules:BID": "app.market.rules:ENTRY",
    "app.service.admission": "app.service.requests.admission",
    "app.service.markets": "app.service.setup.markets",
    "app.service.paging": "app.service.requests.paging",
    "app.service.rates": "app.service.requests.admission",
    "app.service.results": "app.service.outcomes.results",
    "app.service.vetting": "app.service.book.vetting",
}
"""From an old `module` or `module:name` to today's. In an old `module:name`, the module is today's."""

MOVED_SCHEMAS = {"BidPage": "EntryPage"}
"""The same for the OpenAPI document, which offers both names: generated clients import them."""

_WITH_OLD_NAMES = {old.partition(":")[0] for old in MOVED if ":" in old}


def install() -> None:
    sys.meta_path.insert(0, _Finder())


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if name in MOVED:
            return ModuleSpec(name, _MovedModuleLoader())
        spec = PathFinder.find_spec(name, path) if name in _WITH_OLD_NAMES else None
        if spec and spec.origin:
            spec.loader = _OldNamesLoader(name, spec.origin)
        return spec


class _MovedModuleLoader(Loader):
    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever is in `sys.modules` once the loader has finished.
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


class _OldNamesLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        def old_name(name: str) -> object:
            if (new := MOVED.get(f"{module.__name__}:{name}")) is None:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            new_module, _, new_name = new.partition(":")
            return getattr(import_module(new_module), new_name)

        vars(module)["__getattr__"] = old_name
        super().exec_module(module)
