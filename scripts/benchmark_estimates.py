"""Compare the guard's estimates with what jobs take, over the corners of every space.

usage: python scripts/benchmark_estimates.py [plane] [ranks] [fitted] [held_out]

plane, ranks  the corners, to which the models were fitted
fitted        jobs drawn at random, to which they were fitted too
held_out      other such jobs, which are only for judging the models

Each job runs in one process, and its time is the processor's.
"""

import argparse
import os
import random
import sys
import tempfile

from measure import markdown_table, run_measured, run_parts

from rdialg.algebra.sizes import DEFAULT_ORDER
from rdialg.certificate.estimate import estimate
from rdialg.certificate.job import plan_job
from rdialg.cli import enumerate as command
from rdialg.cli.options import space_keywords
from rdialg.errors import RdialgError
from rdialg.space import make_space
from rdialg.system.machine import format_bytes

PLANE_JOBS = [
    "--degree 200 --order 1",
    "--degree 70 --order 2",
    "--degree 16 --order 3",
    "--degree 2 --order 100",
    "--degree 3 --order 24",
    "--degree 6 --order 7",
    "--degree all --order 10",
    "--degree 3 --order 45 --no-linear",
    "--degree all --order 5 --identities",
    "--degree 2 --order 50 --method exhaustive --no-identities",
    "--degree 10 --order 2 --method exhaustive",
    "--degree 4 --order 6 --method exhaustive --no-identities",
    "--degree 14 --order 1 --channels 4",
    "--degree 2 --order 12 --channels 32",
    "--degree all --order 7 --channels 2",
    "--degree 4 --order 13 --min-order 9",
    "--degree all --tensors " + ",".join(f"H{k}" for k in range(1, 15)),
    "--degree all --order 8 --group O",
    "--degree 11 --order 4 --group O",
    "--degree 6 --order 4 --group O --method exhaustive",
]
RANK_JOBS = [
    "--dimension 3 --degree 15 --order 3",
    "--dimension 3 --degree 4 --order 3 --channels 6",
    "--dimension 3 --degree 3 --order 14",
    "--dimension 3 --degree 2 --order 25",
    "--dimension 3 --degree 7 --tensors H12",
    "--dimension 3 --degree 80 --order 2",
    "--dimension 3 --degree 40 --order 1 --channels 3",
    "--dimension 3 --degree 16 --order 3 --group O",
    "--dimension 3 --degree 5 --order 4 --method exhaustive",
    "--group SL --degree 11 --order 5",
    "--group SL --degree 16 --tensors S12",
]
THREE_DIMENSIONS = ["--dimension 3", "--dimension 3 --group O"]


def estimated(flags):
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    args = parser.parse_args(flags.split())
    space, order = make_space(**space_keywords(args)), args.order or DEFAULT_ORDER
    job = plan_job(space, args.degree, order, args.method, not args.no_linear, args.identities)
    return estimate(job, compress=True)


def drawn(seed, number):
    """Yield jobs of random spaces, each raised in degree until its estimate is from 4 to 20 s."""
    source = random.Random(seed)
    while number:
        group = source.choice(["", "--group O", "--group SL", *THREE_DIMENSIONS])
        order = source.choice([1, 2, 2, 3, 3, 4, 4, 5, 6, 7, 8, 10, 12, 16, 20, 30])
        kinds = "S" if "SL" in group else "SH"
        listed = [source.choice(kinds) + str(source.randint(1, order)) for _ in range(6)]
        tensors = source.choice(
            [
                f"--order {order}",
                f"--order {order} --channels {source.choice([2, 3, 4, 8, 16])}",
                f"--order {order} --min-order {source.randint(1, order)}",
                f"--tensors {','.join(listed[: source.randint(1, 6)])}",
            ]
        )
        method = source.choice(["--method direct"] * 2 + ["--method exhaustive", "--no-linear"])
        for degree in [*range(2, 20), *range(20, 201, 10)]:
            flags = " ".join(f"{group} --degree {degree} {tensors} {method}".split())
            try:
                cost = estimated(flags)
            except RdialgError:
                break
            if cost.core_seconds >= 4 or not cost.exact:
                if cost.core_seconds <= 20 and cost.exact:
                    number -= 1
                    yield flags
                break


def compare(jobs):
    rows = []
    for flags in jobs:
        cost = estimated(flags)
        with tempfile.TemporaryDirectory() as folder:
            before = os.times()
            words = [sys.executable, "-m", "rdialg", "enumerate", *flags.split(), "--jobs=1"]
            run = run_measured(words, folder)
            seconds = sum(os.times()[2:4]) - sum(before[2:4])
        ratio = f"{cost.core_seconds / seconds:.1f}" if max(seconds, cost.core_seconds) > 5 else ""
        sizes = map(format_bytes, (cost.worker_memory, run.peak_bytes))
        shown = flags if len(flags) < 90 else flags[:34] + "…" + flags[-4:]
        rows.append([f"`{shown}`", f"{cost.core_seconds:.0f} s", f"{seconds:.1f} s", ratio, *sizes])
        print(*rows[-1], file=sys.stderr)
    return markdown_table(["flags", "estimate", "time", "ratio", "estimate", "memory"], rows)


def plane():
    return compare(PLANE_JOBS)


def ranks():
    return compare(RANK_JOBS)


def fitted():
    return compare(drawn(seed=1, number=40))


def held_out():
    return compare(drawn(seed=2, number=30))


if __name__ == "__main__":
    run_parts([plane, ranks, fitted, held_out], __doc__)
