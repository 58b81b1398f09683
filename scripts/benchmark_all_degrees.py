"""Print the tables of all degrees in growth.md and benchmarks.md of docs/measurements.

``python scripts/benchmark_all_degrees.py [targets] [elasticity] [macaulay2]`` runs the parts named,
or all. The last needs Debian's macaulay2. Processor time is that of all processes together.
"""

import gzip
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import sympy
from benchmark_ranks import job
from measure import Measurement, markdown_table, run_measured, run_parts

from rdialg.certificate.job import Job
from rdialg.system.machine import format_bytes

RDIALG = [sys.executable, "-m", "rdialg"]
# Each job, with its targets in seconds for writing and for verifying
TARGETS = [
    ("--dimension 3 --group O --tensors S:H2,W:A2 --covariants H2", 3, 3),
    ("--dimension 3 --tensors H2,A2,S1,S1", 3, 3),
    ("--dimension 3 --group O --tensors H2,A2,S1,S1", 3, 3),
    ("--dimension 3 --tensors S2,S2,S2", 3, 3),
    ("--dimension 3 --group O --tensors S2,S2,S2", 3, 3),
    ("--dimension 3 --tensors H4", 5, 10),
    ("--group SL --order 4", 5, 10),
    ("--dimension 3 --order 3", 30, 90),
    ("--group SL --tensors S7", 30, 90),
]
ELASTICITY = ("--dimension 3 --tensors elasticity", 3600, 7200)
# Over ℂ, SO(3) acts on the traceless tensors of order l as SL(2) does on the binary forms of order
# 2l, and that is how Macaulay2 gets them.
PEERS = [
    job("all", 3, group="SL", tensors="S3"),
    job("all", 2, group="SL", tensors="S1,S2"),
    job("all", 1, dimension=3, tensors="H1,H1"),
    job("all", 2, dimension=3, tensors="H2"),
    job("all", 2, dimension=3, tensors="H1,H2"),
]
PEER_SECONDS = 100
HEADER = [
    *("job", "generators", "top degree", "cells", "largest cell", "certificate", "memory"),
    *("written (processor)", "target", "verified (processor)", "target"),
]


def timed(arguments: list[str], folder: str) -> tuple[Measurement, str]:
    """Run rdialg, and return it with its times as text."""
    before = os.times()
    run = run_measured([*RDIALG, *arguments], folder)
    after = os.times()
    processor = after.children_user - before.children_user
    processor += after.children_system - before.children_system
    return run, f"{run.seconds:.1f} s ({processor:.1f} s)"


def row(flags: str, writing_target: int, verifying_target: int) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        run, writing = timed(["enumerate", "--degree", "all", *flags.split(), "--json"], folder)
        found = json.loads(run.stdout)
        path = Path(folder, found["certificate"])
        _, verifying = timed(["verify", str(path)], folder)
        records = list(map(json.loads, gzip.decompress(path.read_bytes()).splitlines()))
        size = path.stat().st_size
    cells = [record for record in records if record["type"] == "cell"]
    largest = max(len(cell["products"]) + len(cell["covariants"]) for cell in cells)
    top = next(record["degree"] for record in records if record["type"] == "top")
    return [
        *(f"`{flags}`", found["polynomial"], top, f"{len(cells):,}", f"{largest:,}"),
        *(format_bytes(size), format_bytes(run.peak_bytes)),
        *(writing, f"{writing_target:,} s", verifying, f"{verifying_target:,} s"),
    ]


def targets() -> str:
    return markdown_table(HEADER, [row(*target) for target in TARGETS])


def elasticity() -> str:
    return markdown_table(HEADER, [row(*ELASTICITY)])


def macaulay2_program(task: Job) -> str:
    """Return a program that prints the number of generators, and the seconds that they took."""
    a, b, c, d, t = sympy.symbols("a b c d t")
    blocks = []
    for name in task.space.tensors:
        n = int(name[1:]) * (task.space.dimension - 1)
        forms = [sympy.expand((a + b * t) ** (n - i) * (c + d * t) ** i) for i in range(n + 1)]
        blocks.append(sympy.Matrix([[form.coeff(t, j) for j in range(n + 1)] for form in forms]))
    action = sympy.diag(*blocks)
    rows = str(action.tolist()).translate(str.maketrans("[]", "{}")).replace("**", "^")
    return f"""needsPackage "InvariantRing"; S = QQ[a, b, c, d]; R = QQ[x_1..x_{action.rows}];
    L = linearlyReductiveAction(ideal(a*d - b*c - 1), matrix(S, {rows}), R);
    found = elapsedTiming invariants L; print(#(found#1)); print(found#0); exit 0"""


def macaulay2() -> str:
    """Its InvariantRing package finds all degrees too, by Gröbner bases. The counts must agree."""
    if not shutil.which("M2"):
        return "Macaulay2 is not installed."
    rows = []
    for task in PEERS:
        flags = task.flags
        with tempfile.TemporaryDirectory() as folder:
            run, times = timed(["enumerate", *flags.split(), "--json"], folder)
            generators = json.loads(run.stdout)["polynomial"]
            Path(folder, "peer.m2").write_text(macaulay2_program(task), "utf-8")
            try:
                command = ["M2", "--script", "peer.m2"]
                output = subprocess.check_output(command, cwd=folder, timeout=PEER_SECONDS)
            except subprocess.TimeoutExpired:
                rows.append([f"`{flags}`", generators, times, "", f"over {PEER_SECONDS} s"])
                continue
        number, seconds = output.split()
        if int(number) != generators:
            raise SystemExit(f"{flags}: rdialg has {generators}, and Macaulay2 {int(number)}")
        rows.append([f"`{flags}`", generators, times, int(number), f"{float(seconds):.2f} s"])
    header = ["job", "generators", "rdialg (processor)", "Macaulay2's", "Macaulay2, once loaded"]
    return markdown_table(header, rows)


if __name__ == "__main__":
    run_parts([targets, elasticity, macaulay2], __doc__)
