"""What a market, an auction and a bid are, and their rules. No I/O.

Its modules, by subject:

    values and their ranges     `fields`
    a market and its clock      `market`, `zones`, `calendar`
    an auction's periods        `auction`
    auctions that open in turn  `series`, and `profiles` for their standing bids
    the kinds of bid            `bids`, with `bid_fields` (those they share) and `description` (of a field)
    which bids are accepted     `rules`, `guards`, and `faults` for saying why not
    likely mistakes in a book   `slips`
    what must be delivered      `schedule`, and as loads `matching`, `consignments` and `weights`
    a request to clear          `runs`, `scenario`, and `case` for a book with its market and auction
    a result                    `outcome`
    money after the clearing    `money`, `invoices`, `fees`, and `valuing` with `imbalance` for deviations.
                                The last three read a final run as `settled` describes it
"""
