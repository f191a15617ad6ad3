"""The yardstick for intake: a FastAPI route that inserts one row, with no key, rules, lock or log."""

import json
import os
from typing import Any

from fastapi import FastAPI
from sqlalchemy import BigInteger, Column, MetaData, Table, Text, create_engine

rows = Table("bare_rows", MetaData(), Column("pk", BigInteger, primary_key=True), Column("document", Text))


def create_app() -> FastAPI:
    url = os.environ["ISOCLEAR_DATABASE_URL"].replace("postgresql:", "postgresql+psycopg:")
    engine = create_engine(url, pool_size=10, max_overflow=0)
    rows.create(engine)
    app = FastAPI()

    @app.post("/bids", status_code=201)
    def insert(bids: list[dict[str, Any]]) -> dict[str, int]:
        with engine.begin() as connection:
            connection.execute(rows.insert(), {"document": json.dumps(bids[0])})
        return {"count": 1}

    return app
