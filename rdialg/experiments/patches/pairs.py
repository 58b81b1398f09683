"""The pairs to verify: the benchmark's official lists, or seeded ones drawn in the same way.

A list is an (m, 2, 3) array: each side of each pair is (scene, t, index), where t = 0 is ``ref``.
The same pairs serve every condition.
"""

import re
from array import array
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.experiments.patches.dataset import plain_name
from rdialg.experiments.patches.release import Scene, listing
from rdialg.experiments.patches.scoring import imbalanced_count
from rdialg.limits import MAX_SEEDED_PAIRS
from rdialg.system.files import read_text

Pairs = dict[str, NDArray[np.int32]]


_FILES = {"positive": "pos", "inter": "neg_inter", "intra": "neg_intra"}
_COLUMNS = ("s1", "t1", "idx1", "s2", "t2", "idx2")
_WHOLE = re.compile(r"([0-9]{1,9})(?:\.0*)?")


def seeded_pairs(scenes: Sequence[Scene], seed: int) -> Pairs:
    """Draw five negatives of each kind for every positive. One scene has no ``inter`` pairs."""
    rng = np.random.default_rng(seed)
    sizes = np.array([scene.size for scene in scenes])
    views = np.array([scene.targets + 1 for scene in scenes])
    # A small set has few different positive pairs, and drawing many more adds nothing.
    different_positives = int(np.sum(sizes * views * (views - 1)))
    count = min(MAX_SEEDED_PAIRS, 2 * different_positives)

    def another(value: NDArray, choices: NDArray | int) -> NDArray:
        """Draw any choice but the value itself."""
        return (value + rng.integers(1, choices, count)) % choices

    def paired_with(*second: NDArray) -> NDArray[np.int32]:
        return np.array([(scene, view, index), second], dtype=np.int32).transpose(2, 0, 1)

    scene = rng.integers(len(scenes), size=count)
    view = rng.integers(views[scene])
    index = rng.integers(sizes[scene])
    other_view = another(view, views[scene])
    pairs = {"positive": paired_with(scene, other_view, index)[: imbalanced_count(count)]}
    if len(scenes) > 1:
        other = another(scene, len(scenes))
        pairs["inter"] = paired_with(other, other_view % views[other], rng.integers(sizes[other]))
    pairs["intra"] = paired_with(scene, other_view, another(index, sizes[scene]))
    return pairs


def paired_scenes(pairs: Pairs) -> list[int]:
    """Return the scenes that occur in the pairs. An official split uses only some of a release."""
    scenes: set[int] = set()
    for pair_list in pairs.values():
        scenes.update(np.unique(pair_list[..., 0]).tolist())
    return sorted(scenes)


def find_lists(folder: Path, split: str | None) -> tuple[str, dict[str, Path]]:
    """Return a split's name and its three files. It need not be named if it is the only one."""
    if not folder.is_dir():
        raise InputError(f"--pairs needs the folder of the pair lists, and {folder} is no folder")
    splits = sorted(p.stem.partition("-")[2] for p in folder.glob("verif_pos_split-*.csv"))
    if not splits:
        raise InputError(f"{folder} has no pair lists, such as verif_pos_split-a.csv")
    if split is None and len(splits) == 1:
        split = splits[0]
    if split is None or split not in splits:
        raise InputError(f"choose with --split among the splits in {folder}: {listing(splits)}")
    return split, {kind: folder / f"verif_{tag}_split-{split}.csv" for kind, tag in _FILES.items()}


def official_pairs(files: dict[str, Path], scenes: Sequence[Scene]) -> Pairs:
    """Return all the negatives and the first fifth of the positives: the imbalanced task."""
    pairs = {kind: read_pairs(path, scenes) for kind, path in files.items()}
    pairs["positive"] = pairs["positive"][: imbalanced_count(len(pairs["positive"]))].copy()
    return pairs


def read_pairs(path: Path, scenes: Sequence[Scene]) -> NDArray[np.int32]:
    """Read one list, finding its columns by their names, and check that its patches exist."""
    lines = enumerate(read_text(path).split("\n"), 1)
    delimiter, columns = _read_header(path, lines)
    known = {scene.name: (number, scene) for number, scene in enumerate(scenes)}
    values = array("i")
    for number, line in lines:
        fields = _fields(line, delimiter)
        if not any(fields):
            continue
        if len(fields) <= max(columns):
            raise InputError(f"{path}, line {number}: expected six values, not {line[:60]!r}")
        try:
            for name, view, index in (columns[:3], columns[3:]):
                values.extend(_read_patch(fields[name], fields[view], fields[index], known))
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    if not values:
        raise InputError(f"{path} has no pairs")
    return np.array(values, dtype=np.int32).reshape(-1, 2, 3)


def _fields(line: str, delimiter: str) -> list[str]:
    return [field.strip().strip('"') for field in line.split(delimiter)]


def _read_header(path: Path, lines: Iterator[tuple[int, str]]) -> tuple[str, list[int]]:
    """Read up to the header, and return its delimiter and the places of our columns."""
    for _, line in lines:
        for delimiter in ",;\t":
            names = _fields(line.lower(), delimiter)
            if set(_COLUMNS) <= set(names):
                return delimiter, [names.index(column) for column in _COLUMNS]
        if line.count(",") >= len(_COLUMNS) - 1 and re.search(",[0-9]+,", line):
            break  # pairs above the header would be lost silently
    raise InputError(f"{path} does not start with the header {','.join(_COLUMNS)}")


def _read_patch(
    name: str, view: str, index: str, known: dict[str, tuple[int, Scene]]
) -> tuple[int, int, int]:
    found = known.get(name) or known.get(plain_name(name))
    if found is None:
        raise InputError(f"there is no sequence {name[:60]!r}; there are {listing(known)}")
    number, scene = found
    return (
        number,
        _below(view, scene.targets + 1, "t", name),
        _below(index, scene.size, "idx", name),
    )


def _below(text: str, limit: int, column: str, scene: str) -> int:
    match = _WHOLE.fullmatch(text)
    if match is None or int(match[1]) >= limit:
        raise InputError(f"{column} must be from 0 to {limit - 1} in {scene}, not {text[:20]!r}")
    return int(match[1])
