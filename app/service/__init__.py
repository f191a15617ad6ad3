"""The use cases, with their access rules. The API and the console both go through them.

    setup/      markets, members, their keys, staff, sessions and auctions
    book/       taking, reading and withdrawing bids
    outcomes/   runs, and what came of them
    daily/      series, positions, events, price history and the first page
    money/      the ledger, deliveries, invoices and credit
    history     the audit log, and a member's account across auctions

Each starts from `access`, which says who is calling, and refuses with one of `errors`. `backend` is what
the serving process holds, and `requests/` is what all requests share.
"""
