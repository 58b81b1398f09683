"""``rdialg verify``."""

import argparse
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from rdialg.cli.options import (
    add_helpers,
    add_json,
    expression_or_file,
    positive_integer,
    print_json,
)
from rdialg.errors import InputError

if TYPE_CHECKING:
    from rdialg.audits.recorded import Labelled

_EXIT_CODES = {"proved": 0, "refuted": 1, "unreadable": 2}
_BAR_STEPS = 100
_SHOWN_DIFFERENCES = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a certificate")
    parser.add_argument(
        "--jobs", type=positive_integer, metavar="J", help="processes (default: all that pay off)"
    )
    parser.add_argument(
        "--against",
        action="append",
        metavar="LIST",
        help="the file of formulas that was audited; fail unless the certificate records just its "
        "polynomials (repeat this for several files)",
    )
    parser.add_argument(
        "--show",
        action="store_true",
        help="print in full each polynomial that a list's certificate records",
    )
    add_helpers(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    if "numpy" not in sys.modules:  # BLAS reads this on loading; workers fill the cores already
        for library in ("BLIS", "MKL", "OMP", "OPENBLAS"):
            os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    if args.helpers is not None and not args.against:
        raise InputError("--helpers says how to read a list, so give --against too")
    reports = []
    for path in args.files:
        report, formulas = _report(path, args)
        reports.append(report)
        if report["status"] != "proved":
            _print_failure(report)
        elif not args.json:
            print(f"{path}: proved.", *report["statements"], sep="\n  ")
        if args.show and not args.json:
            _print_formulas(formulas)
    if args.json:
        proved = all(report["status"] == "proved" for report in reports)
        print_json({"proved": proved, "files": reports})
    return max(_EXIT_CODES[report["status"]] for report in reports)


def _report(path: str, args: argparse.Namespace) -> tuple[dict[str, Any], list["Labelled"]]:
    """Check one file. Return its entry of the JSON, and its formulas if they were asked for."""
    # Imported late, so that --help stays instant.
    from rdialg.audits.verifying import verify, verify_list
    from rdialg.system.machine import core_count

    jobs = args.jobs or core_count()
    if not args.against and not args.show:
        with _bar() as progress:
            return {"certificate": path, **verify(path, jobs=jobs, progress=progress)._asdict()}, []

    against = [expression_or_file(argument, args) for argument in args.against or ()]
    with _bar() as progress:
        found = verify_list(path, jobs, progress, against or None, args.helpers)
    verdict, recorded, comparison = found
    report = {"certificate": path, **verdict._asdict()}
    if against:
        report["matches"] = not comparison.differences if comparison else None
        report["differences"] = comparison.differences if comparison else []
    formulas = recorded.formulas if recorded else []
    if args.show and args.json:
        report["formulas"] = [{"name": f.name, "polynomial": f.polynomial} for f in formulas]
    return report, formulas


def _print_failure(report: dict[str, Any]) -> None:
    where = f", line {report['line']}" if report["line"] else ""
    message = f"rdialg: {report['certificate']}{where}: {report['status']}: {report['reason']}"
    further = report.get("differences", [])[1:_SHOWN_DIFFERENCES]
    print(message, *further, sep="\n  ", file=sys.stderr)


def _print_formulas(formulas: list["Labelled"]) -> None:
    for number, formula in enumerate(formulas, 1):
        label = f"{number} {json.dumps(formula.name)}"  # quoted, as a name may be any text
        if formula.terms is None:
            print(f"{label} is {formula.why_unrecorded}, and is not recorded")
        else:
            print(f"{label} = {formula.polynomial}")


@contextmanager
def _bar() -> Iterator[Callable[[float], None]]:
    """Yield a callback that shows the share of a file that has been read."""
    from rdialg.system.progress import phase

    with phase("verifying", _BAR_STEPS) as advance:
        shown = 0

        def report(share: float) -> None:
            nonlocal shown
            while shown < int(share * _BAR_STEPS):
                advance()
                shown += 1

        yield report
