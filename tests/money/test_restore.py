"""After a restore no invoice number is used again, and a feed's reader finds its place."""

import sqlite3
from contextlib import closing

from tests.api.harness import answer, serving
from tests.cli.shell import isoclear
from tests.daily.market import Cooperative


def test_invoice_numbers_move_on_and_a_lost_cursor_recovers(tmp_path):
    live, backup = tmp_path / "live", tmp_path / "backup"
    backup.mkdir()
    with serving(live, database_url=f"sqlite:///{live}/isoclear.db") as api:
        coop = Cooperative(api)
        coop.transfer("farm", -5, "adjustments")
        coop.invoice()
        with closing(sqlite3.connect(live / "isoclear.db")) as database:
            database.execute("VACUUM INTO ?", [str(backup / "isoclear.db")])
        coop.transfer("dairy", -7, "adjustments")
        assert [each["number"] for each in coop.invoice()] == [2]
        lost = coop.events()[-1]["id"]

    assert "is number 102." in isoclear("restored", "--data-dir", backup, "--skip-invoices", "100").out

    with serving(backup, database_url=f"sqlite:///{backup}/isoclear.db") as api:
        coop.operator = api.operator
        coop.transfer("tank", -9, "adjustments")
        assert [each["number"] for each in coop.invoice()] == [102]
        [news] = answer(coop.operator.get(f"{coop.path}/events", params={"cursor": lost}))["items"]
        assert news["message"].startswith("Invoice 102 for tank")
        answer(coop.operator.get(f"{Cooperative(api).path}/events", params={"cursor": news["id"]}), 422)
        (tmp_path / "ledger.json").write_bytes(coop.operator.get(f"{coop.path}/ledger/export").content)
    assert "2 invoices agree" in isoclear("verify", tmp_path / "ledger.json").out
