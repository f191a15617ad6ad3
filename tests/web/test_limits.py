from tests.api.harness import case
from tests.web.pages import auction_path, run_path, text


def test_a_member_sees_its_limit_in_the_book_and_what_it_was_worth(sqlite_api, console):
    venue = sqlite_api.submit(case("limits/fleet"))
    haulier, dairy = (console(sqlite_api, venue.members[name].key) for name in ("haulier", "dairy"))
    assert "hours Limit – Each period – 30 a span" in text(haulier.get(auction_path(venue)))
    refused = haulier.send_form(auction_path(venue, "bids", "haulier", "hours", "withdraw"))
    assert refused.status_code >= 400
    own = run_path(venue, final=True) + "/members/haulier"
    assert "Use and value" in text(haulier.get(own))
    assert "30 of 30 14 The limit was used up" in text(haulier.get(f"{own}/bids/hours"))
    assert "one more unit would have earned 14" in text(haulier.get(f"{own}/bids/b-town"))
    assert dairy.get(f"{own}/bids/hours").status_code in (403, 404)
