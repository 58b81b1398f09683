"""The whole patch experiment, from a folder to the result that is written as JSON."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rdialg.algebra.method import method_for
from rdialg.algebra.sizes import linear_size
from rdialg.errors import InputError, TooLargeError
from rdialg.experiments.patches.dataset import open_dataset
from rdialg.experiments.patches.extraction import JITTER
from rdialg.experiments.patches.findings import check_conclusions
from rdialg.experiments.patches.methods import METHODS, Descriptor
from rdialg.experiments.patches.pairs import find_lists, official_pairs, paired_scenes, seeded_pairs
from rdialg.experiments.patches.release import make_folder
from rdialg.experiments.patches.study import SIGMAS, Sets, Study, corrected_sets, paper_sets
from rdialg.experiments.patches.verification import Export, Scores, score_release
from rdialg.invariants.invariant import Invariant
from rdialg.invariants.sets import invariant_set, read_set_name
from rdialg.limits import MAX_PATCH_INVARIANTS
from rdialg.space import PLANE
from rdialg.system.files import check_writable
from rdialg.system.progress import phase

_GROUPS = {"paper": paper_sets, "corrected": corrected_sets}


def run_experiment(
    folder: Path | None,
    *,
    methods: Sequence[str] = (),
    sigmas: Sequence[float] = (),
    scale_normalize: bool = True,
    scenes: Sequence[str] = (),
    pair_lists: Path | None = None,
    split: str | None = None,
    build: Path | None = None,
    export: Path | None = None,
    seed: int = 0,
    jobs: int = 1,
) -> dict[str, Any]:
    """Score descriptors on a folder, or on the demo. An empty list stands for the default."""
    with phase("preparing the sets"):
        chosen, sets, named = _choose(methods or [*METHODS, *_GROUPS])
        scales = sorted(set(sigmas or SIGMAS))
        study = Study(sets, scales, scale_normalize=scale_normalize) if sets else None
    files = None
    if pair_lists is not None:
        split, files = find_lists(pair_lists, split)
    elif split is not None:
        raise InputError("--split chooses among pair lists, so it needs --pairs")
    if export is not None:
        if not (chosen or named):
            raise InputError("--export writes only the sets that --method names one by one")
        make_folder(export)
        check_writable(export / "ref.csv")

    with tempfile.TemporaryDirectory(prefix="rdialg-") as temporary:
        scratch = Path(temporary)
        kind, release = open_dataset(
            folder, scenes=scenes, build=build, scratch=scratch, seed=seed, jobs=jobs
        )
        with phase("pairing"):
            found = release.scenes
            pairs = official_pairs(files, found) if files else seeded_pairs(found, seed)
        exports = None if export is None else Export(export, named)
        scores = score_release(
            release, pairs, chosen, study, scratch=scratch, export=exports, jobs=jobs
        )

    numbers = {method.label: method.numbers for method in chosen.values()}
    numbers |= {name: len(members) for name, members in sets.items()}
    rows = _rows(scores, numbers)
    paired = [release.scenes[number] for number in paired_scenes(pairs)]
    jitter = {condition: bounds._asdict() for condition, bounds in JITTER.items()}
    return {
        "experiment": "patches",
        "demo": folder is None,
        "data": kind,
        "folder": None if folder is None else str(folder),
        "seed": seed,
        "scenes": {scene.name: scene.size for scene in paired},
        "conditions": release.conditions,
        "jitter": None if kind == "release" else jitter,
        "split": split,
        "pairs": {name: len(pair_list) for name, pair_list in pairs.items()},
        "scale_normalize": scale_normalize,
        "results": rows,
        "conclusions": check_conclusions(rows),
    }


def _choose(names: Sequence[str]) -> tuple[dict[str, Descriptor], Sets, list[str]]:
    """Return the methods, all the sets, and the sets that were named one by one."""
    methods = {}
    named = []
    sets: dict[str, Any] = {}
    for name in names:
        key = "".join(name.lower().split())
        if key in METHODS:
            methods[key] = METHODS[key]
        elif key in _GROUPS:
            sets |= _GROUPS[key]()
        elif key.startswith(("s_", "linear", "polynomial", "functional")):
            label, members = _named_set(key)
            sets[label] = members
            named.append(label)
        else:
            raise InputError(
                f"unknown method {name[:40]!r}; choose from {', '.join([*METHODS, *_GROUPS])}, "
                "or name a set such as 'S_P(3,4)' or 'polynomial(3,4)'"
            )
    return methods, sets, named


def _named_set(name: str) -> tuple[str, Sequence[Invariant]]:
    _, kind, from_paper, degree, order = read_set_name(PLANE, name, None, None)
    family = f"S_{kind[0].upper()}" if from_paper else kind
    label = f"{family}({degree},{order})"
    # The set is sized before it is built.
    if kind == "linear":
        size, _ = linear_size(PLANE, degree, order)
    elif kind == "polynomial":
        size, _ = method_for(PLANE).generator_count(degree, order)
    else:
        size = 0  # a functional set is always small
    if size > MAX_PATCH_INVARIANTS:
        raise TooLargeError(f"{label} is too large: the limit is {MAX_PATCH_INVARIANTS:,} members")
    members = invariant_set(label)
    if not members:
        raise InputError(f"the set {label} is empty")
    return label, members


def _rows(scores: Scores, numbers: dict[str, int]) -> list[dict[str, Any]]:
    rows = []
    for (name, sigma), precisions in scores.items():
        # The benchmark's headline leaves the rotated condition out, unless there is no other.
        counted = [condition for condition in precisions if condition != "rotated"]
        if not counted:
            counted = ["rotated"]
        values = [value for condition in counted for value in precisions[condition].values()]
        rows.append(
            {
                "method": name,
                "numbers": numbers[name],
                "sigma": sigma,
                "average_precision": precisions,
                "map": sum(values) / len(values),
            }
        )
    order = list(numbers)
    return sorted(rows, key=lambda row: order.index(row["method"]))
