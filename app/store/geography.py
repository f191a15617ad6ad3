"""A market's distances, and the geography that each run saw."""

from collections.abc import Sequence

from sqlalchemy import Connection, select

from app.market.geography import Distance, Geography
from app.store import entries, markets
from app.store.queries import Key, insert_all, page_of
from app.store.records import BookRevision, MarketRecord
from app.store.tables import bids, distances, geographies, nodes
from app.store.tables import markets as market_rows

_DISTANCES = select(*distances.c["from_node", "to_node", "km"])


def current(connection: Connection, market: MarketRecord) -> Geography:
    located = select(*nodes.c["id", "latitude", "longitude"]).where(nodes.c.market_pk == market.pk)
    return Geography.of(
        connection.execute(located.order_by(nodes.c.position)).all(),
        connection.execute(_DISTANCES.where(distances.c.market_pk == market.pk)).all(),
        connection.scalar(select(market_rows.c.detour).where(market_rows.c.pk == market.pk)),
    )


def of_book(connection: Connection, book: BookRevision) -> Geography:
    if book.geography_pk is None:
        return current(connection, book.auction.market)
    kept = select(geographies.c.document).where(geographies.c.pk == book.geography_pk)
    return Geography.of(**connection.execute(kept).scalar_one())


def keep_for(connection: Connection, book: BookRevision) -> int | None:
    """What a run of this book must remember, if it has a rate card."""
    cards = select(bids.c.pk).where(entries.held_in(book), entries.of_kinds("rate_card"))
    return None if connection.scalar(cards.limit(1)) is None else keep(connection, book.auction.market)


def keep(connection: Connection, market: MarketRecord) -> int:
    """The geography as it is now. Runs share one row until it changes."""
    market = markets.lock(connection, market)
    if market.geography_pk is not None:
        return market.geography_pk
    row = {"market_pk": market.pk, "document": current(connection, market).document()}
    pk: int = connection.execute(geographies.insert().values(row).returning(geographies.c.pk)).scalar_one()
    markets.update(connection, market, geography_pk=pk)
    return pk


def replace_distances(connection: Connection, market_pk: int, given: Sequence[Distance]) -> None:
    connection.execute(distances.delete().where(distances.c.market_pk == market_pk))
    insert_all(connection, distances, list(map(dict, given)), market_pk=market_pk)


def distance_page(connection: Connection, market_pk: int, after: Key | None, limit: int) -> list[Distance]:
    query = _DISTANCES.where(distances.c.market_pk == market_pk)
    rows = connection.execute(page_of(query, list(distances.c["from_node", "to_node"]), after, limit))
    return [Distance.model_construct(**row) for row in rows.mappings()]
