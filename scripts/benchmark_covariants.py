"""Print the tables of tensor bases in docs/measurements/tensors.md.

``python scripts/benchmark_covariants.py [classical] [peer]`` runs the parts named, or all. Times
are the processor's. The peer is cuEquivariance, which gives a numerical basis of one degree.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version

from measure import markdown_table, run_parts
from threadpoolctl import threadpool_limits

RDIALG = ["-m", "rdialg"]
TENSORS = ["S2", "S2,S2", "H2,A2", "S2,S1", "H2,A2,S1"]
VALUES = ["S2", "H2", "A2", "S1"]
DEGREE = 7  # that of the last generator in any row
PEER_DEGREES = range(2, 6)
WHOLE_ROW = f"""import sys, rdialg
for kind in {VALUES}:
    rdialg.enumerate_invariants(
        {DEGREE}, dimension=3, group="O", tensors=sys.argv[1], covariants=kind
    )"""


def run(arguments: list[str], folder: str) -> tuple[float, str]:
    """Return a Python process's processor time, with that of its workers, and its output."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, capture_output=True, text=True, check=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stdout


def classical() -> str:
    """Time whole processes, each of which writes the certificate of a ring and of one module."""
    rows = []
    for tensors in TENSORS:
        results, writing, verifying = [], [], []
        for kind in VALUES:
            flags = f"--dimension 3 --group O --tensors {tensors} --covariants {kind}".split()
            flags.append(f"--degree={DEGREE}")
            with tempfile.TemporaryDirectory() as folder:
                seconds, output = run([*RDIALG, "enumerate", *flags, "--json"], folder)
                results.append(json.loads(output))
                writing.append(seconds)
                verifying.append(run([*RDIALG, "verify", results[-1]["certificate"]], folder)[0])
        modules = [
            f"{result['polynomial']} in {seconds:.2f} s"
            for result, seconds in zip(results, writing, strict=True)
        ]
        with tempfile.TemporaryDirectory() as folder:
            together, _ = run(["-c", WHOLE_ROW, tensors], folder)
        times = f"{together:.2f} s", f"{max(verifying):.2f} s"
        rows.append([f"`{tensors}`", results[0]["invariants"], *modules, *times])
    header = ["tensors, under O(3)", "invariants", *VALUES, "all in one process", "slowest verify"]
    return markdown_table(header, rows)


def ours(degree: int) -> tuple[int, float]:
    """Return the dimension in one degree, and the time for the bases up to that degree."""
    import rdialg.algebra.ranks.method  # noqa: F401 (so that no import is timed, on either side)
    from rdialg import invariant_set

    keywords = {"dimension": 3, "group": "O", "tensors": "S:H2,w:PS1", "covariants": "H2"}
    with threadpool_limits(1):
        start = time.process_time()
        basis = invariant_set("linear", degree, **keywords)
        seconds = time.process_time() - start
    return len(basis) - len(invariant_set("linear", degree - 1, **keywords)), seconds


def theirs(degree: int) -> tuple[int, float]:
    """Return the dimension in one degree, and the time for that degree's basis alone."""
    import cuequivariance as cue

    inputs, values = cue.Irreps("O3", "2e + 1e"), cue.O3(2, 1)
    with threadpool_limits(1):
        start = time.process_time()
        basis = cue.reduced_symmetric_tensor_product_basis(inputs, degree, keep_ir=[values])
        seconds = time.process_time() - start
    return basis.irreps.dim // values.dim, seconds


def afresh(side: Callable[[int], tuple[int, float]], degree: int) -> tuple[int, float]:
    """Run one side in a new process, as both keep what they have found."""
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        return pool.submit(side, degree).result()


def peer() -> str:
    """Time the covariants of a traceless matrix and an axial vector with traceless values."""
    rows = []
    for degree in PEER_DEGREES:
        dimension, seconds = afresh(ours, degree)
        peer_dimension, peer_seconds = afresh(theirs, degree)
        if dimension != peer_dimension:
            sys.exit(f"degree {degree}: the dimensions {dimension} and {peer_dimension} differ")
        times = f"{seconds:.3f} s", f"{peer_seconds:.3f} s", f"{peer_seconds / seconds:.0f}"
        rows.append([degree, dimension, *times])
    name = f"cuEquivariance {version('cuequivariance')}"
    return markdown_table(["degree", "dimension, by both", "rdialg", name, "ratio"], rows)


if __name__ == "__main__":
    run_parts([classical, peer], __doc__)
