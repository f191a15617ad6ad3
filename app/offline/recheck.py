"""Checking an exported run, with no solver and no service."""

from collections.abc import Iterator
from functools import cache

from app.clearing.checking.verify import verify
from app.files.exports.run import Export
from app.market.outcome import Certificate
from app.offline.outcome import inputs_of


def recheck(export: Export) -> tuple[Certificate, list[str]]:
    """The certificate that the file's figures earn, and each thing in the file that does not follow."""
    case, outcome = export.case, export.outcome
    inputs = inputs_of(export)
    verdict = verify(
        inputs.bids,
        case.auction.periods,
        case.market.currency,
        summary=outcome.summary,
        prices=outcome.prices,
        allocations=outcome.allocations,
        settlements=outcome.settlements,
        scenario=outcome.scenario,
        digits=case.market.digits,
        positions=inputs.positions,
        span_offsets=inputs.span_offsets,
        calendar=case.calendar,
        limits=outcome.limits,
    )
    problems = [*verdict.problems, *_wrong_starts(export)]
    if verdict.passed:
        problems += _wrong_claims(outcome.certificate, verdict.certificate)
    if not export.intact:
        problems.append("digest: does not match, so the file has changed since it was exported")
    return verdict.certificate, problems


def _wrong_starts(export: Export) -> Iterator[str]:
    auction, zone = export.case.auction, export.case.market.zone
    start = cache(lambda period: auction.period_start(period, zone))
    stated = {
        (row.period, row.start)
        for rows in (export.outcome.prices, export.outcome.allocations, export.outcome.limits)
        for row in rows
    }
    for period in sorted({p for p, when in stated if 0 <= p < auction.periods and when != start(p)}):
        yield f"start of period {period}: not the one that the auction gives"


def _wrong_claims(stated: Certificate, earned: Certificate) -> Iterator[str]:
    """Residuals are rounding noise, which differs between machines: they need only fit their verdict."""
    if not stated.passed or [c.name for c in stated.checks] != [c.name for c in earned.checks]:
        yield "certificate: not the one that the figures earn"
    for check in stated.checks:
        if not (check.passed and 0 <= check.residual <= check.tolerance):
            yield f"certificate: misstates the check {check.name!r}"
