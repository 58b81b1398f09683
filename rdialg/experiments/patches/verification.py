"""Describing a release one file at a time, and scoring its pairs one condition at a time."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdialg.experiments.patches.layout import strip_names
from rdialg.experiments.patches.methods import Descriptor, pair_distances
from rdialg.experiments.patches.pairs import Pairs, paired_scenes
from rdialg.experiments.patches.release import Release, Scene, read_strip, write_descriptors
from rdialg.experiments.patches.scoring import average_precision
from rdialg.experiments.patches.spool import Spool
from rdialg.experiments.patches.study import Study
from rdialg.experiments.threads import run_tasks
from rdialg.imaging.request import Request
from rdialg.system.threads import stoppable

# (name, σ or None) -> condition -> kind of negatives -> average precision
Scores = dict[tuple[str, float | None], dict[str, dict[str, float]]]


class Export(NamedTuple):
    """Where descriptors are written, and which of the study's sets go with the methods."""

    folder: Path
    sets: Sequence[str]


def score_release(
    release: Release,
    pairs: Pairs,
    methods: Mapping[str, Descriptor],
    study: Study | None,
    *,
    scratch: Path,
    export: Export | None = None,
    jobs: int = 1,
) -> Scores:
    """Return the average precision of every method, and of every set at every scale."""
    # A condition's patches are the rows of one table: by scene, then by view, then by index.
    # Only an export needs the scenes that no pair names.
    used = range(len(release.scenes)) if export else paired_scenes(pairs)
    starts = np.zeros(len(release.scenes), int)
    height = 0
    for number in used:
        scene = release.scenes[number]
        starts[number] = height
        height += scene.size * (scene.targets + 1)
    rows = _rows_of_pairs(pairs, release.scenes, starts)

    blocks: dict[Callable, int] = {method.features: method.blocks for method in methods.values()}
    if study:
        blocks[study.jets] = len(study.sigmas)
    spools = {
        function: Spool(scratch / f"{number}.bin", height) for number, function in enumerate(blocks)
    }

    def describe(task: tuple[Scene, str, int]) -> None:
        scene, strip, start = task
        patches = read_strip(scene.files[strip], scene.size)
        features = {function: function(patches) for function in spools}
        for function, spool in spools.items():
            spool.write(start, features[function].reshape(scene.size, blocks[function], -1))
        if export:
            for name, values in stoppable(_exported(features, methods, study, export.sets).items()):
                write_descriptors(export.folder / name / scene.name / f"{strip}.csv", values)

    def score(task: Descriptor | int) -> dict[tuple[str, float | None], dict[str, float]]:
        if isinstance(task, Descriptor):
            tables = map(spools[task.features].read, range(task.blocks))
            parts = [pair_distances(table, rows, task.distance) for table in tables]
            return {(task.label, None): _precisions(pairs, np.sum(parts, axis=0))}
        assert study is not None
        sigma = study.sigmas[task]  # any other task is the number of a scale
        by_set = study.distances(spools[study.jets].read(task), rows)
        return {
            (name, sigma): _precisions(pairs, distances)
            for name, distances in stoppable(by_set.items())
        }

    comparisons: list[Descriptor | int] = list(methods.values())
    if study:
        comparisons += range(len(study.sigmas))
    scores: Scores = {}
    for condition in release.conditions:
        strips = []
        for number in used:
            scene = release.scenes[number]
            for view, strip in enumerate(strip_names(condition, scene.targets)):
                strips.append((scene, strip, int(starts[number]) + view * scene.size))
        run_tasks(describe, strips, f"{condition}: describing", jobs)
        for found in run_tasks(score, comparisons, f"{condition}: scoring", jobs):
            for key, precisions in found.items():
                scores.setdefault(key, {})[condition] = precisions
    return scores


def _rows_of_pairs(pairs: Pairs, scenes: Sequence[Scene], starts: NDArray) -> NDArray[np.int32]:
    """Return the two rows of the table for each pair, one list after another."""
    sizes = np.array([scene.size for scene in scenes])
    rows = []
    for pair_list in pairs.values():
        scene, view, index = np.moveaxis(pair_list, -1, 0)
        rows.append(starts[scene] + view * sizes[scene] + index)
    return np.concatenate(rows, dtype=np.int32)


def _precisions(pairs: Pairs, distances: NDArray) -> dict[str, float]:
    """Return the average precision against each kind of negatives."""
    ends = np.cumsum([len(pair_list) for pair_list in pairs.values()])
    parts = dict(zip(pairs, np.split(distances, ends[:-1]), strict=True))
    positive = parts.pop("positive")
    return {kind: average_precision(positive, negative) for kind, negative in parts.items()}


def _exported(
    features: Mapping[Callable, NDArray],
    methods: Mapping[str, Descriptor],
    study: Study | None,
    sets: Sequence[str],
) -> dict[str, NDArray]:
    """Return one file's descriptors by the name of their folder."""
    tables = {name: method.exported(features[method.features]) for name, method in methods.items()}
    if study:
        for name in sets:
            # The jets are known, so the scale is not used.
            request = Request(study.sets[name], sigma=1)
            for scale, sigma in enumerate(study.sigmas):
                folder = re.sub(r"\W+", "_", name).strip("_") + f"-sigma{sigma:g}"
                tables[folder] = study.values(features[study.jets][:, scale], request)
    return tables
