"""Checking an exported run or ledger, with no service."""

from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli.errors import CommandError
from app.cli.options import Checks, Json
from app.cli.output import print_json
from app.cli.tables import print_certificate
from app.cli.terminal import say

_SHOWN_PROBLEMS = 50


def verify(
    file: Annotated[Path, typer.Argument(help="An exported run or ledger, or the folder of `clear --out`.")],
    runs: Annotated[
        list[Path] | None, typer.Argument(help="For a ledger: exports of its runs, to check too.")
    ] = None,
    as_json: Json = False,
    checks: Checks = False,
) -> None:
    """Re-check an exported run's certificate and money, or a ledger against its runs, without a solver."""
    from app.files.documents import read_json
    from app.files.exports import ledger

    document = read_json((file / "run.json" if file.is_dir() else file).read_bytes())
    if isinstance(document, dict) and document.get("format") == ledger.FORMAT:
        return _verify_ledger(file, document, runs or [], as_json)
    if runs:
        raise CommandError("only a ledger is checked against other files")
    return _verify_run(file, document, as_json, checks)


def _verify_run(file: Path, document: Any, as_json: bool, checks: bool) -> None:
    from app.files.exports.run import parse_export
    from app.offline.recheck import recheck

    export = parse_export(document)
    certificate, problems = recheck(export)
    passed = certificate.passed and not problems
    if as_json:
        print_json({"passed": passed, "certificate": certificate.model_dump(), "problems": problems})
    else:
        print_certificate(certificate.model_dump(), checks=checks)
    if not passed:
        raise _failure(file, problems)
    if not as_json:
        outcome = export.outcome
        say(
            f"Verified: {len(outcome.prices):,} prices, {len(outcome.allocations):,} allocations and "
            f"{len(outcome.settlements):,} settlements agree with {len(export.case.bids):,} bids."
        )
        say(f"Digest: {outcome.digest}")


def _verify_ledger(file: Path, document: Any, runs: list[Path], as_json: bool) -> None:
    from app.files.documents import validated
    from app.files.exports import ledger
    from app.files.exports.run import read_export
    from app.offline.recheck import recheck
    from app.offline.revalue import revalue

    whole, exports = (
        validated(ledger.LedgerExport, document),
        [read_export(path.read_bytes()) for path in runs],
    )
    revalued = revalue(whole, exports)
    problems = ledger.problems(whole, exports) + revalued.problems
    for path, (certificate, found) in zip(runs, map(recheck, exports), strict=True):
        problems += [f"{path}: does not verify"] * bool(found or not certificate.passed)
    if as_json:
        print_json({"passed": not problems, "problems": problems})
    if problems:
        raise _failure(file, problems)
    if not as_json:
        say(
            f"Verified: {len(whole.entries):,} entries and {len(whole.invoices):,} invoices agree with "
            f"{len(whole.runs):,} runs. Runs checked from their own exports: {len(runs):,}."
        )
        if whole.readings:
            say(f"Readings priced anew from those: {revalued.readings:,} of {len(whole.readings):,}.")
        if whole.weights:
            say(f"Weights priced anew from those: {revalued.weights:,} of {len(whole.weights):,}.")


def _failure(file: Path, problems: list[str]) -> CommandError:
    unlisted = len(problems) - _SHOWN_PROBLEMS
    return CommandError(
        f"{file} does not verify", problems[:_SHOWN_PROBLEMS] + [f"and {unlisted} more"] * (unlisted > 0)
    )
