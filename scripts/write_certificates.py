"""Write the certificates that ship in certificates/. A test shows that they are current."""

from contextlib import chdir
from pathlib import Path
from typing import Any

import rdialg

FOLDER = Path(__file__).parents[1] / "certificates"
BOUNDS = [(3, 3), (3, 4), (4, 3), (4, 4), *[("all", order) for order in range(1, 7)]]
# Three dimensions and SL. The tests write only the quick ones again in full.
QUICK: list[dict[str, Any]] = [
    {"dimension": 3, "degree": 4, "order": 4},
    {"dimension": 3, "degree": 8, "order": 2},
    {"dimension": 3, "degree": 10, "tensors": "H4"},
    {"group": "SL", "degree": 15, "tensors": "S6"},
    {"group": "SL", "degree": 10, "tensors": "S8"},
]
SLOW: list[dict[str, Any]] = [
    {"dimension": 3, "degree": 15, "order": 3},
    {"dimension": 3, "degree": 10, "order": 3, "group": "O"},
    {"dimension": 3, "degree": 8, "order": 4},
    {"dimension": 3, "degree": 12, "tensors": "S4,S2"},
    {"group": "SL", "degree": 14, "order": 4},
]
ALL_3D = {"degree": "all", "dimension": 3}
QUICK_IN_ALL_DEGREES: list[dict[str, Any]] = [
    {**ALL_3D, "order": 2},
    {**ALL_3D, "group": "O", "tensors": "S:H2,W:A2", "covariants": "H2"},
    {**ALL_3D, "tensors": "H2,A2,S1,S1"},
    {**ALL_3D, "group": "O", "tensors": "H2,A2,S1,S1"},
    {**ALL_3D, "tensors": "S2,S2,S2"},
    {**ALL_3D, "group": "O", "tensors": "S2,S2,S2"},
    {**ALL_3D, "tensors": "H4"},
    {"degree": "all", "group": "SL", "order": 4},
]
SLOW_IN_ALL_DEGREES: list[dict[str, Any]] = [
    {**ALL_3D, "order": 3},
    {**ALL_3D, "order": 3, "group": "O"},
    {"degree": "all", "group": "SL", "tensors": "S7"},
    {**ALL_3D, "tensors": "elasticity"},
]


def write_all(folder: Path) -> None:
    for degree, order in BOUNDS:
        rdialg.enumerate_invariants(degree, order, out=folder / f"rdialg-{degree}-{order}.jsonl.gz")
    rdialg.audit(out=folder / "rdialg-audit.jsonl.gz")


def write_ranks(folder: Path, jobs: list[dict[str, Any]]) -> None:
    folder.mkdir(exist_ok=True)
    with chdir(folder):  # each takes its default name
        for job in jobs:
            rdialg.enumerate_invariants(**job)


if __name__ == "__main__":
    write_all(FOLDER)
    write_ranks(FOLDER / "ranks", QUICK + SLOW)
    write_ranks(FOLDER / "all-degrees", QUICK_IN_ALL_DEGREES + SLOW_IN_ALL_DEGREES)
