"""A program may read a download by position, so new columns come after those of a release."""

from app.files.sheets.template import template
from tests.api.harness import answer
from tests.daily.market import Cooperative, bid

ALLOCATIONS = "stakeholder,bid,period,quantity,price,revenue,profit,start,"
INVOICE = (
    "invoice,issued,issuer,issuer_address,recipient,recipient_address,date,auction,description,"
    "quantity,unit,amount,currency,"
)
TEMPLATE = (
    b"id,stakeholder,kind,node,product,price,capacity,periods,time,from_node,to_node,delay,efficiency,"
    b"inputs,outputs,reference,byproducts,steps,curve,exit_price,uses,ramp_up,ramp_down,span,"
)


def test_released_columns_keep_their_places(api):
    market = Cooperative(api, ("farm", "dairy"))
    market.open("one", periods=1)
    market.bid("one", "farm", bid("sell", "supply", 1, 10, lot=5))
    market.bid("one", "dairy", bid("buy", "demand", 20, 10))
    run = market.settle("one")
    answer(api.operator.post(f"{market.path}/invoices", json={"through": "2035-03-31"}), 201)

    assert market.dairy.get(f"{run}/export/allocations").text.startswith(ALLOCATIONS)
    assert api.operator.get(f"{market.path}/invoices/1/export").text.startswith(INVOICE)
    assert template("csv").startswith(TEMPLATE)
