"""The words that people use for a sheet's columns and kinds, as `header.keyword` spells them."""


def _by_word(words: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, line in words.items() for word in line.split()}


HEADINGS = _by_word(
    {"id": "bidid", "from_node": "from", "to_node": "to", "time": "start periodstart datetime timestamp"}
)
"""Other names of a column, which need no note."""

EVERYDAY_HEADINGS = _by_word(
    {
        "id": "bid bidname name offerid orderid",
        "stakeholder": "member participant owner company bidder trader",
        "kind": "type side bidtype direction buysell",
        "node": "location site place bus zone hub",
        "product": "commodity good item material",
        "price": "bidprice offerprice unitprice limitprice",
        "capacity": "quantity qty volume maxquantity maxcapacity",
        "minimum": "min minquantity minimumquantity minqty minvolume mincapacity minload minimumload",
        "lot": "lotsize loadsize",
        "fixed_cost": "startupcost setupcost costperlot costpertrip",
        "from_node": "origin",
        "to_node": "destination",
        "date": "day deliverydate deliveryday",
        "time": "starttime deliverytime interval timeslot",
        "hour": "hr hourofday deliveryhour",
        "measure": "field variable parameter",
        "unit": "units uom",
        "capacity_unit": "quantityunit volumeunit",
    }
)

EVERYDAY_KINDS = _by_word(
    {
        "supply": "sell seller sale supplier producer",
        "demand": "buy buyer purchase consumer",
        "transport": "transportation haul haulage shipping",
        "storage": "store",
        "technology": "process processing conversion",
    }
)

REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "description", "memo")
