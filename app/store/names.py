"""A market's nodes, products and members, as a message names them."""

from functools import cached_property
from types import SimpleNamespace

from sqlalchemy import Connection, Table

from app.market.calendar import clock_text
from app.store import markets, tables
from app.store.daily.consignments import ConsignmentRecord
from app.store.records import MarketRecord


class Names:
    """Each list is read when it is first needed."""

    def __init__(self, connection: Connection, market: MarketRecord) -> None:
        self._connection, self._market = connection, market

    def _read(self, table: Table) -> dict[str, SimpleNamespace]:
        found = markets.parts(self._connection, table, SimpleNamespace, self._market.pk, limit=2**31)
        return {each.id: each for each in found}

    @cached_property
    def nodes(self) -> dict[str, SimpleNamespace]:
        return self._read(tables.nodes)

    @cached_property
    def products(self) -> dict[str, SimpleNamespace]:
        return self._read(tables.products)

    @cached_property
    def members(self) -> dict[str, SimpleNamespace]:
        return self._read(tables.stakeholders)

    def node(self, name: str) -> str:
        return self.nodes[name].name or name

    def member(self, name: str) -> str:
        return self.members[name].name or name

    def goods(self, quantity: float, name: str) -> str:
        figure, product = float(f"{quantity:.6g}"), self.products[name]
        return f"{figure:,.15g} {product.unit or 'unit'} of {product.name or name}"

    def load(self, load: ConsignmentRecord) -> str:
        when = f"{clock_text(load.start, self._market.zone, year=False)}, " if load.arrives else ""
        route = f"from {self.node(load.from_node)} to {self.node(load.to_node)}"
        return f"{load.id} ({when}{self.goods(load.quantity, load.product)} {route})"
