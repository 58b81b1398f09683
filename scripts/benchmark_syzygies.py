"""Time `rdialg syzygies` and the check of its certificate, as whole processes.

usage: python scripts/benchmark_syzygies.py [plane] [spaces] [estimates]

plane      one grey image, beside 4ti2-markov, which is stopped after two minutes
spaces     the other spaces
estimates  the model that refuses large jobs, beside the time that they take
"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

from hilbert_bases import our_basis
from measure import Measurement, markdown_table, run_measured, run_parts

from rdialg.algebra.syzygies.effort import search_seconds
from rdialg.algebra.weights.monomials import variables
from rdialg.certificate.estimate import estimate
from rdialg.certificate.job import Job
from rdialg.space import PLANE, Space

RDIALG = (sys.executable, "-m", "rdialg")
PEER_SECONDS = 120
PLANE_JOBS = ((10, 3), (8, 4))
SPACE_JOBS = (
    "--degree 8 --order 4 --group O",
    "--degree 6 --order 2 --channels 3",
    "--degree 12 --order 4 --group SL",
    "--degree 9 --order 3 --dimension 3",
    "--degree 20 --tensors H4 --dimension 3",
)
ESTIMATED_JOBS = (
    "--degree 200 --order 2",
    "--degree 30 --order 3",
    "--degree 9 --order 4",
    "--degree 6 --order 5",
    "--degree 4 --order 1 --channels 12",
    "--degree 6 --order 6 --group O",
    "--degree 7 --order 6 --group SL",
    "--degree 40 --order 3 --group SL",
    "--degree 9 --order 3 --dimension 3",
    "--degree 19 --tensors H5 --dimension 3",
    "--degree 34 --tensors H4 --dimension 3",
)


def plane() -> str:
    """Compare the numbers of each degree with those of a minimal Markov basis."""
    rows = []
    for degree, order in PLANE_JOBS:
        flags = f"--degree {degree} --order {order}"
        with tempfile.TemporaryDirectory() as folder:
            found, written = _write(flags, folder)
            checked = run_measured([*RDIALG, "verify", found["certificate"]], folder)
            peer = _markov(Path(folder), found)
        rows.append([*_row(flags, found, written, checked), peer])
    return markdown_table(["job", "syzygies", "written", "verified", "4ti2-markov"], rows)


def spaces() -> str:
    """Time a job of each other kind of space."""
    rows = []
    for flags in SPACE_JOBS:
        with tempfile.TemporaryDirectory() as folder:
            found, written = _write(flags, folder)
            checked = run_measured([*RDIALG, "verify", found["certificate"]], folder)
        rows.append(_row(flags, found, written, checked))
    return markdown_table(["job", "syzygies", "written", "verified"], rows)


def estimates() -> str:
    """Put the model's seconds beside the measured ones."""
    rows = []
    for flags in ESTIMATED_JOBS:
        with tempfile.TemporaryDirectory() as folder:
            found, written = _write(flags, folder)
        space = Space(*[found[field] for field in Space._fields[:-1]], tuple(found["tensors"]))
        *_, seconds = search_seconds(space, found["degree"], found["order"])
        generators = Job(found["degree"], found["order"], False, False, False, space)
        seconds += estimate(generators, compress=True).core_seconds
        times = f"{seconds:.0f} s", f"{written.seconds:.1f} s"
        rows.append([f"`{flags}`", *times, f"{seconds / written.seconds:.1f}"])
    return markdown_table(["job", "estimate", "time", "ratio"], rows)


def _write(flags: str, folder: str) -> tuple[dict[str, Any], Measurement]:
    run = run_measured([*RDIALG, "syzygies", *flags.split(), "--json"], folder)
    return json.loads(run.stdout), run


def _row(flags: str, found: dict[str, Any], *runs: Measurement) -> list[str]:
    return [f"`{flags}`", f"{found['syzygies']:,}", *[f"{run.seconds:.2f} s" for run in runs]]


def _markov(folder: Path, found: dict[str, Any]) -> str:
    """Return 4ti2's time for all degrees, once its numbers are seen to agree within ours."""
    if not shutil.which("4ti2-markov"):
        return "not installed"
    monomials = our_basis(folder / found["certificate"], variables(PLANE, found["order"]))
    rows = [" ".join(map(str, row)) for row in zip(*monomials, strict=True)]
    (folder / "ring.mat").write_text("\n".join([f"{len(rows)} {len(monomials)}", *rows, ""]))
    start = time.perf_counter()
    try:
        command = ["4ti2-markov", "-q", "ring"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=PEER_SECONDS)
    except subprocess.TimeoutExpired:
        return f"not finished in {PEER_SECONDS} s"
    seconds = time.perf_counter() - start
    theirs = Counter(
        sum(max(int(power), 0) * sum(m) for power, m in zip(line.split(), monomials, strict=True))
        for line in (folder / "ring.mar").read_text().splitlines()[1:]
    )
    if any(theirs[row["degree"]] != row["syzygies"] for row in found["counts"]):
        raise SystemExit(f"4ti2 has {dict(theirs)}, and rdialg {found['counts']}")
    return f"{seconds:.2f} s; {theirs.total():,} in all, and the same number in each degree"


if __name__ == "__main__":
    run_parts([plane, spaces, estimates], __doc__)
