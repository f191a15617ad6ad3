import json
from decimal import Decimal
from pathlib import Path

import pytest

from app.clearing.engine import clear
from app.market.case import Case

CASES = Path(__file__).parents[1] / "cases"
EXPECTED = json.loads((CASES / "expected.json").read_text())


@pytest.mark.parametrize("method", ["cvxpy", "sifting"])
@pytest.mark.parametrize("name", EXPECTED)
def test_worked_case(name, method):
    case = Case.parse(json.loads((CASES / f"{name}.json").read_text()))
    expected = EXPECTED[name]

    result = clear(case.bids, case.auction.periods, method=method)

    prices = {
        "{node}/{period}/{product}".format(**p): p["price"] for p in result.prices.items() if p["traded"]
    }
    quantities = {
        "{stakeholder}/{bid}/{period}".format(**a): a["quantity"] for a in result.allocations.items(case.bids)
    }
    amounts = {s.stakeholder: s.amount for s in result.settlements}
    assert result.method == method
    assert result.summary.surplus == pytest.approx(expected["surplus"], abs=1e-9)
    assert prices == pytest.approx(expected["prices"], abs=1e-9)
    assert quantities == pytest.approx(expected["quantities"], abs=1e-9)
    assert {name: str(amounts[name]) for name in expected["amounts"]} == expected["amounts"]
    assert sum(amounts.values()) == Decimal(0)
