"""Describing a release one file at a time, and scoring its pairs one condition at a time."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdialg.experiments.patches.layout import strip_names
from rdialg.experiments.patches.methods import Method, pair_distances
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
    methods: Mapping[str, Method],
    study: Study | None,
    *,
    scratch: Path,
    export: Export | None = None,
    jobs: int = 1,
) -> Scores:
    """Return the average precision of every method, and of every set at every scale."""
    paired = paired_scenes(pairs)
    wanted = [export is not None or n in paired for n in range(len(release.scenes))]
    sizes = np.array([scene.size for scene in release.scenes])
    heights = sizes * [scene.targets + 1 for scene in release.scenes] * wanted
    starts = np.cumsum(heights) - heights
    rows = np.concatenate(
        [starts[p[..., 0]] + p[..., 1] * sizes[p[..., 0]] + p[..., 2] for p in pairs.values()],
        dtype=np.int32,
    )
    blocks: dict[Callable, int] = {method.features: method.blocks for method in methods.values()}
    if study:
        blocks[study.jets] = len(study.sigmas)
    spools = {f: Spool(scratch / f"{n}.bin", int(heights.sum())) for n, f in enumerate(blocks)}

    def describe(task: tuple[Scene, str, int]) -> None:
        scene, strip, start = task
        patches = read_strip(scene.files[strip], scene.size)
        features = {function: function(patches) for function in spools}
        for function, spool in spools.items():
            spool.write(start, features[function].reshape(scene.size, blocks[function], -1))
        if export:
            for name, values in stoppable(_exported(features, methods, study, export.sets).items()):
                write_descriptors(export.folder / name / scene.name / f"{strip}.csv", values)

    def precision(distances: NDArray) -> dict[str, float]:
        ends = np.cumsum([len(pair_list) for pair_list in pairs.values()])
        parts = dict(zip(pairs, np.split(distances, ends[:-1]), strict=True))
        positive = parts.pop("positive")
        return {kind: average_precision(positive, negative) for kind, negative in parts.items()}

    def score(task: Method | int) -> dict[tuple[str, float | None], dict[str, float]]:
        if isinstance(task, Method):
            tables = map(spools[task.features].read, range(task.blocks))
            parts = [pair_distances(table, rows, task.distance) for table in tables]
            return {(task.label, None): precision(np.sum(parts, axis=0))}
        assert study is not None
        distances = study.distances(spools[study.jets].read(task), rows)
        return {
            (name, study.sigmas[task]): precision(d) for name, d in stoppable(distances.items())
        }

    scores: Scores = {}
    comparisons: list[Method | int] = [*methods.values(), *range(len(study.sigmas) if study else 0)]
    for condition in release.conditions:
        strips = [
            (scene, strip, int(start) + view * scene.size)
            for scene, start, used in zip(release.scenes, starts, wanted, strict=True)
            if used
            for view, strip in enumerate(strip_names(condition, scene.targets))
        ]
        run_tasks(describe, strips, f"{condition}: describing", jobs)
        for found in run_tasks(score, comparisons, f"{condition}: scoring", jobs):
            for key, precisions in found.items():
                scores.setdefault(key, {})[condition] = precisions
    return scores


def _exported(
    features: Mapping[Callable, NDArray],
    methods: Mapping[str, Method],
    study: Study | None,
    sets: Sequence[str],
) -> dict[str, NDArray]:
    """Return one file's descriptors by the name of their folder."""
    tables = {name: method.exported(features[method.features]) for name, method in methods.items()}
    if study:
        for name in sets:
            request = Request(study.sets[name], 1)
            for scale, sigma in enumerate(study.sigmas):
                folder = re.sub(r"\W+", "_", name).strip("_") + f"-sigma{sigma:g}"
                tables[folder] = study.values(features[study.jets][:, scale], request)
    return tables
