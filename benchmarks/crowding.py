"""Twenty books at once, while another member sends single bids to the same auctions.

    python -m benchmarks.crowding

It fails if the API's memory passes 1.5 GB, if a single bid is refused, or if the p99 of those bids is
more than three times the time of one such book alone. A book that is told to wait is not sent again.
"""

import json
import statistics
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import httpx

from benchmarks.measure import deployed, peak_megabytes

BOOKS, PERIODS = 20, 168
MOST_MEGABYTES, MOST_DELAY = 1500, 3

_MARKET = "/v1/markets/crowded"
_BID = {"kind": "transport", "from_node": "a", "to_node": "b", "product": "x", "price": 5, "capacity": 1}


def _book(bids: int, **fields: object) -> bytes:
    return json.dumps([_BID | {"id": f"bid-{n}"} | fields for n in range(bids)]).encode()


def _post(client: httpx.Client, auction: int, body: bytes) -> tuple[int, float]:
    began = time.perf_counter()
    status = client.post(f"{_MARKET}/auctions/{auction}/bids", content=body).status_code
    return status, time.perf_counter() - began


def _measure(book: bytes, senders: int) -> bool:
    """Print a row of the table. True if it meets the targets."""
    with deployed() as service, ThreadPoolExecutor(BOOKS) as pool:
        service.post(
            "/v1/markets", {"id": "crowded", "nodes": [{"id": "a"}, {"id": "b"}], "products": [{"id": "x"}]}
        )
        members = service.post(f"{_MARKET}/stakeholders", [{"id": f"m{n}"} for n in range(senders + 1)])
        other, *clients = (service.client_for(member["api_key"]) for member in members["items"])
        for client in clients:
            del client.headers["Connection"]  # Or a refusal would close it while the body is on its way.
        for auction in range(BOOKS + 1):
            service.post(f"{_MARKET}/auctions", {"id": str(auction), "periods": PERIODS})
        status, alone = _post(clients[0], BOOKS, book)
        assert status == 201, status

        sent = [pool.submit(_post, clients[n % senders], n, book) for n in range(BOOKS)]
        singles, numbers = [], count()
        while not all(each.done() for each in sent):
            n = next(numbers)
            singles.append(_post(other, n % BOOKS, _book(1, id=str(n))))
            time.sleep(0.02)
        megabytes = peak_megabytes(service.api.main.pid)

    books = Counter(each.result()[0] for each in sent)
    p99 = statistics.quantiles([seconds for _, seconds in singles], n=100, method="inclusive")[98]
    load = f"{len(book) / 1e6:.0f} MB each, from {senders} member{'s' * (senders > 1)}"
    cells = (
        load,
        books[201],
        books[429],
        f"{megabytes:,.0f} MB",
        f"{alone:.1f} s",
        len(singles),
        f"{p99:.2f} s",
    )
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    answered = books.keys() <= {201, 429} and all(status == 201 for status, _ in singles)
    return answered and megabytes < MOST_MEGABYTES and p99 < MOST_DELAY * alone


def main() -> int:
    print("| twenty books | stored | 429 | API's peak | one book alone | single bids | their p99 |")
    print("| --- | --: | --: | --: | --: | --: | --: |")
    ordinary, large = _book(30_000), _book(51_500, price=[10.5] * PERIODS)
    return int(not all([_measure(ordinary, 1), _measure(large, 1), _measure(large, BOOKS)]))


if __name__ == "__main__":
    sys.exit(main())
