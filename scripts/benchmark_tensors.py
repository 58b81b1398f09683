"""Time `tensor_invariants` beside NumPy, on the same arrays and in the same run.

    python scripts/benchmark_tensors.py [elasticity] [pairs] [basis]

Our times include the checks of symmetry and of zero trace, which the batched products leave out.
Each time is the least of several, and each part first checks that both sides give the same values.
"""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from measure import markdown_table, run_parts
from numpy.typing import NDArray

import rdialg

Array = NDArray[np.float64]

PAIRS = 1_000_000
MATRICES = 10_000
STRAIN_AND_SPIN: dict[str, Any] = {"dimension": 3, "group": "O", "tensors": "S:H2,W:A2"}
HEADER = ["", "seconds", "processor seconds", "times faster", "by processor time"]


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, float]:
    """Return the least time on the clock, and the least of the processor."""
    clock, processor = [], []
    for _ in range(repeats):
        start, used = time.perf_counter(), time.process_time()
        work()
        clock.append(time.perf_counter() - start)
        processor.append(time.process_time() - used)
    return min(clock), min(processor)


def compared(
    title: str, ours: Callable[..., Array], peer_name: str, peer: Callable[[], Array], repeats: int
) -> str:
    """Return the table of one comparison. ``ours`` takes the number of threads."""
    rdialg.tensor_invariants({"F1": [1.0, 2.0]}, "phi12")  # loads the kernel, or compiles it
    expected = peer()[:1000].copy()  # first, as a process's first use of memory can be slow
    first = timed(lambda: ours(1), 1)
    values = ours(1)
    shape, sample = values.shape, values[:1000].copy()
    del values
    check_alike(sample, expected)
    theirs = timed(peer, repeats)
    times = {
        peer_name: theirs,
        "rdialg, one thread": timed(lambda: ours(1), 7),
        "rdialg, all cores": timed(lambda: ours(None), 7),
        "rdialg's first call, which builds the program": first,
        "filling a new array of the result's size, one thread": timed(lambda: np.ones(shape), 7),
    }
    rows = [
        [name, f"{clock:.4f}", f"{used:.4f}", f"{theirs[0] / clock:.1f}", f"{theirs[1] / used:.1f}"]
        for name, (clock, used) in times.items()
    ]
    return f"{title}\n\n{markdown_table(HEADER, rows)}"


def check_alike(ours: Array, theirs: Array) -> None:
    """Stop unless each of our formulas is one of theirs, in any order and but for its sign."""
    assert ours.shape == theirs.shape
    others = list(theirs.swapaxes(0, 1))
    for own in ours.swapaxes(0, 1):
        tolerance = 1e-9 * np.abs(own).max()
        gaps = [min(np.abs(own - other).max(), np.abs(own + other).max()) for other in others]
        assert min(gaps) <= tolerance
        del others[int(np.argmin(gaps))]


def strain_and_spin() -> tuple[Array, Array]:
    """Return the two parts of random traceless gradients."""
    gradient = np.random.default_rng(0).normal(size=(PAIRS, 3, 3))
    transposed = gradient.swapaxes(1, 2)
    return deviator((gradient + transposed) / 2), (gradient - transposed) / 2


def deviator(matrices: Array) -> Array:
    """Take the trace out of some matrices, in place."""
    diagonal = np.einsum("nii->ni", matrices)
    diagonal -= np.einsum("nii->n", matrices)[:, None] / 3
    return matrices


def elasticity() -> str:
    """The generators of elasticity up to degree 12, beside their exported einsum."""
    members = rdialg.invariant_set("polynomial", 12, dimension=3, tensors="C:elasticity")
    module: dict[str, Any] = {}
    exec(rdialg.export(members, "einsum"), module)
    halves = np.random.default_rng(0).normal(size=(MATRICES, 6, 6))
    voigt = halves + halves.swapaxes(1, 2)
    place = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
    whole = voigt[:, place[:, :, None, None], place]
    return compared(
        f"The {len(members)} generators of {MATRICES:,} elasticity matrices",
        lambda jobs: rdialg.tensor_invariants({"C": voigt}, members, layout="voigt", jobs=jobs),
        "the exported einsum",
        lambda: module["invariants"](whole),
        repeats=1,
    )


def pairs() -> str:
    """The six invariants of strain and spin, beside batched products that share their factors."""
    members = rdialg.invariant_set("polynomial", 6, **STRAIN_AND_SPIN)
    s, w = strain_and_spin()

    def by_products() -> Array:
        s2, w2 = s @ s, w @ w
        factors = [(s, s), (w, w), (s2, s), (w2, s), (w2, s2), (w2 @ s, w @ s2)]
        return np.stack([np.einsum("nij,nji->n", a, b) for a, b in factors], axis=-1)

    return compared(
        f"The {len(members)} invariants of {PAIRS:,} pairs of strain and spin",
        lambda jobs: rdialg.tensor_invariants({"S": s, "W": w}, members, jobs=jobs),
        "NumPy's batched products",
        by_products,
        repeats=3,
    )


def basis() -> str:
    """Pope's ten tensors, beside batched products of his formulas that share their factors."""
    members = rdialg.invariant_set("polynomial", 6, covariants="H2", **STRAIN_AND_SPIN)
    s, w = strain_and_spin()

    def by_products() -> Array:
        s2, w2, sw, ws = s @ s, w @ w, s @ w, w @ s
        ws2, s2w, w2s, sw2 = w @ s2, s2 @ w, w2 @ s, s @ w2
        w2s2, s2w2 = w2 @ s2, s2 @ w2
        tensors = [s, sw - ws, deviator(s2.copy()), deviator(w2.copy()), ws2 - s2w]
        tensors += [deviator(w2s + sw2), w @ sw2 - w2s @ w, s @ ws2 - s2w @ s]
        tensors += [deviator(w2s2 + s2w2), w @ s2w2 - w2s2 @ w]
        return np.stack(tensors, axis=1)

    return compared(
        f"Pope's {len(members)} tensors for {PAIRS:,} pairs of strain and spin",
        lambda jobs: rdialg.tensor_invariants({"S": s, "W": w}, members, jobs=jobs),
        "NumPy's batched products",
        by_products,
        repeats=2,
    )


if __name__ == "__main__":
    run_parts([elasticity, pairs, basis], __doc__)
