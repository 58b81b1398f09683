"""Time small jobs beside the fastest peers and beside an earlier release, on one thread each.

    python scripts/benchmark_peers.py [--release CHECKOUT] [JOB ...]

This prints the table of docs/measurements/peers.md. Every route has a process of its own, and the
routes take turns. `peer_jobs.py` holds the jobs, and the exact values that they are compared with.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path

import cv2
from measure import best_readings, markdown_table, seconds_of
from peer_jobs import JOBS
from threadpoolctl import threadpool_limits

ROOT = Path(__file__).resolve().parent.parent
OURS = "rdialg"


def start_worker(checkout):
    sys.path.insert(0, str(checkout))  # before rdialg is first imported
    cv2.setNumThreads(1)


@cache
def job_named(name):
    return JOBS[name]()


def error_of(name, route):
    job = job_named(name)
    values = job.routes[route]()
    threadpool_limits(1)  # now that the route has loaded its libraries
    return job.error(values)


def clock_of(name, route):
    return seconds_of(job_named(name).routes[route])


def ask(worker, *call):
    return worker.submit(*call).result()


def measured(name, release):
    """Return a job's rows."""
    job = job_named(name)
    contenders = {route: (route, ROOT) for route in job.routes}
    if release:
        contenders["the release"] = OURS, release
    errors, clocks = {}, {}
    with ExitStack() as stack:
        for label, (route, checkout) in contenders.items():
            worker = ProcessPoolExecutor(1, get_context("spawn"), start_worker, (checkout,))
            stack.enter_context(worker)
            errors[label] = ask(worker, error_of, name, route)
            clocks[label] = partial(ask, worker, clock_of, name, route)
        best = best_readings(clocks)
    return [
        [
            job.title if label == OURS else "",
            label,
            f"{1000 * seconds:.1f}",
            f"{seconds / best[OURS]:.2f}",
            "" if errors[label] is None else f"{errors[label]:.0e}",
        ]
        for label, seconds in best.items()
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0], allow_abbrev=False)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(JOBS)}")
    parser.add_argument("--release", type=Path, metavar="CHECKOUT")
    args = parser.parse_args()
    if unknown := set(args.jobs) - set(JOBS):
        parser.error(f"there is no job {unknown.pop()}")
    if args.release and not (args.release / "rdialg" / "__main__.py").is_file():
        parser.error(f"{args.release} is not a checkout of rdialg")
    rows = [row for name in args.jobs or JOBS for row in measured(name, args.release)]
    print(markdown_table(["work", "by", "ms", "beside rdialg", "error"], rows))


if __name__ == "__main__":
    main()
