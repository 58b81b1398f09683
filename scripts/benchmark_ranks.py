"""Print the 3-D tables of docs/measurements/growth.md.

``python scripts/benchmark_ranks.py [targets] [eliminations]`` runs the parts named, or all.
"""

import json
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from measure import markdown_table, run_measured, run_parts
from threadpoolctl import threadpool_limits

import rdialg
from rdialg.algebra.ranks.span import Span
from rdialg.certificate.job import Job
from rdialg.space import make_space
from rdialg.system.machine import format_bytes

RDIALG = [sys.executable, "-m", "rdialg"]


def job(degree: int | str, order: int, **space: Any) -> Job:
    return Job(degree, order, False, True, False, make_space(**space))


LARGE = [job(12, 4, dimension=3, tensors="S4,S2"), job(15, 3, dimension=3), job(8, 4, dimension=3)]


def produce(task: Job, folder: str) -> tuple[float, int, dict[str, Any]]:
    run = run_measured([*RDIALG, "enumerate", *task.flags.split(), "--json"], folder)
    return run.seconds, run.peak_bytes, json.loads(run.stdout)


def targets() -> str:
    rows = []
    for task in [job(4, 4, dimension=3), *LARGE]:
        with tempfile.TemporaryDirectory() as folder:
            seconds, peak, found = produce(task, folder)
            path = Path(folder, found["certificate"])
            checked = run_measured([*RDIALG, "verify", str(path)])
            figures = [f"{seconds:.1f} s", format_bytes(peak), format_bytes(path.stat().st_size)]
        rows.append(
            [f"`{task.flags}`", f"{found['polynomial']:,}", *figures, f"{checked.seconds:.1f} s"]
        )
    return markdown_table(["job", "generators", "time", "memory", "certificate", "verify"], rows)


def on_one_core(task: Job) -> tuple[float, float]:
    """Return a job's CPU seconds, and those of its eliminations. This needs a fresh process."""
    extend, spent, depth = Span.extend, 0.0, 0

    def timed(span: Span, vectors: Any) -> list[int]:
        nonlocal spent, depth
        depth, start = depth + 1, time.process_time()
        new = extend(span, vectors)
        depth -= 1
        if depth == 0:  # an inner call is part of the outer one's time
            spent += time.process_time() - start
        return new

    Span.extend = timed  # type: ignore[assignment]
    keywords = {name: value for name, value in task.space.keywords.items() if value}
    keywords |= {"channels": None} if task.space.tensors else {"order": task.order}
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        start = time.process_time()
        rdialg.enumerate_invariants(
            task.degree, out=f"{folder}/out.gz", method="direct", **keywords
        )
        return time.process_time() - start, spent


def each_on_one_core(tasks: list[Job]) -> list[tuple[float, float]]:
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        return list(pool.map(on_one_core, tasks))


def eliminations() -> str:
    rows = [
        [f"`{task.flags}`", f"{whole:.1f} s", f"{part:.1f} s", f"{whole / part:.1f}"]
        for task, (whole, part) in zip(LARGE, each_on_one_core(LARGE), strict=True)
    ]
    return markdown_table(["job", "CPU on one core", "in eliminations", "ratio"], rows)


if __name__ == "__main__":
    run_parts([targets, eliminations], __doc__)
