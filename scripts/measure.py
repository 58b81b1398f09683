"""What the benchmarks share: timing a call or a whole process, and printing a table."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import psutil

ROUNDS = 3
TURN_SECONDS = 0.5  # a route is repeated for so long in each round
SLOW_SECONDS = 10  # a route that takes longer is timed once


def seconds_of(work: Callable[[], object]) -> float:
    """Return how long a call takes, without the freeing of its result."""
    start = time.perf_counter()
    result = work()
    seconds = time.perf_counter() - start
    del result
    return seconds


def best_times(routes: Mapping[str, Callable[[], object]]) -> dict[str, float]:
    """Return each route's best time. They take turns, so that a busy spell slows them alike."""
    return best_readings({label: partial(seconds_of, route) for label, route in routes.items()})


def best_readings(clocks: Mapping[str, Callable[[], float]]) -> dict[str, float]:
    """Do as `best_times`, for routes that return their own seconds."""
    best = dict.fromkeys(clocks, float("inf"))
    for turn in range(ROUNDS):
        for label, clock in clocks.items():
            if turn and best[label] > SLOW_SECONDS:
                continue
            readings = [clock()]
            while sum(readings) < TURN_SECONDS:
                readings.append(clock())
            best[label] = min(best[label], *readings)
    return best


class Measurement(NamedTuple):
    """A finished process. ``peak_bytes`` is the most that it and its workers held at once."""

    seconds: float
    peak_bytes: int
    stdout: str


def run_measured(command: Sequence[str], cwd: str | Path | None = None) -> Measurement:
    """Run a command to its end; raise if it fails."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=cwd, stdout=output, stderr=errors)
        finished = threading.Event()
        samples = [0]
        sampler = threading.Thread(target=_sample, args=(process.pid, finished, samples))
        sampler.start()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        finished.set()
        sampler.join()
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise RuntimeError(f"{' '.join(command)} failed:\n{output.read()}{errors.read()}")
        return Measurement(seconds, max(usage.ru_maxrss * 1024, *samples), output.read())


def _sample(pid: int, finished: threading.Event, samples: list[int]) -> None:
    # The kernel reports the peak of the largest single process; workers have to be added up.
    while not finished.wait(0.1):
        with suppress(psutil.Error):
            parent = psutil.Process(pid)
            family = [parent, *parent.children(recursive=True)]
            samples.append(sum(member.memory_info().rss for member in family))


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Return a table ready for the docs."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def run_parts(parts: Sequence[Callable[[], str]], usage: str) -> None:
    """Print the results of the parts that the command line names, or of all of them."""
    chosen = [part for part in parts if part.__name__ in sys.argv[1:]]
    if len(chosen) < len(sys.argv[1:]):
        raise SystemExit(usage)
    for part in chosen or parts:
        print(part(), end="\n\n", flush=True)
