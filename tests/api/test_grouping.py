"""Requests that wait for the database share a trip to it."""

import asyncio
import time

from app.api import grouping
from app.api.grouping import Grouper


def test_a_crowd_that_comes_back_one_by_one_is_served_together_and_a_straggler_alone(monkeypatch):
    monkeypatch.setattr(grouping, "_MOST_WAIT", 1)
    groups = []

    def serve(_, items):
        groups.append(list(items))
        time.sleep(1 if len(groups) == 1 else 0)
        return [-item for item in items]

    async def main():
        grouper = Grouper(serve)

        async def late(item):
            await asyncio.sleep(item / 1000)
            return await grouper("book", item)

        assert await asyncio.gather(*(grouper("book", item) for item in (1, 2, 3))) == [-1, -2, -3]
        assert await asyncio.gather(*map(late, (4, 14, 24))) == [-4, -14, -24]
        assert await grouper("book", 7) == -7

    asyncio.run(main())
    assert groups == [[1, 2, 3], [4, 14, 24], [7]]
