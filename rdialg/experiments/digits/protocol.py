"""Training each network with each seed, and scoring it on turned images."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from statistics import fmean, stdev
from typing import Any

import torch
from torch import Tensor, nn

from rdialg import __version__
from rdialg.errors import MissingExtraError
from rdialg.experiments.digits.dataset import Dataset, Split, turned
from rdialg.experiments.digits.models import METHODS, has_c8, width_for
from rdialg.experiments.digits.training import train
from rdialg.system.machine import core_count
from rdialg.system.progress import notify, phase, progress

ANGLES = range(0, 360, 15)
CHANGE_ANGLES = (30, 45, 90)  # at which the logits are compared with the upright image's
_CURVE_IMAGES = 1000  # the most that are scored at every angle
_BATCH = 64


def chosen_methods(names: Sequence[str] | None) -> list[str]:
    """Return the methods to run: those named, or else all that are installed."""
    chosen = [name for name in METHODS if not names or name in names]
    if "c8-turned" in chosen and not has_c8():
        if names:
            raise MissingExtraError("c8-turned needs the package e2cnn, which is not installed")
        notify("c8-turned is left out, as e2cnn is not installed")
        chosen.remove("c8-turned")
    return chosen


def run_experiment(
    data: Dataset,
    methods: Sequence[str],
    *,
    seconds: float,
    seeds: range,
    validate: bool,
    jobs: int,
) -> dict[str, Any]:
    """Return the results. With ``validate`` they are of the validation images, not the test's."""
    scored = data.validation if validate else data.test
    threads = min(jobs, core_count())
    results = []
    with _threads(threads):
        for name in methods:
            runs = []
            for seed in seeds:
                with phase(f"{name}, seed {seed}"):
                    runs.append(_run(name, data, scored, seconds, seed))
                notify(f"{name}, seed {seed}: {runs[-1]['error']:.2%} wrong of the turned images")
            results.append(_summary(name, runs))
    return {
        "experiment": "digits",
        "rdialg": __version__,
        "torch": str(torch.__version__),
        "demo": data.folder is None,
        "folder": None if data.folder is None else str(data.folder),
        "classes": data.classes,
        "training_images": len(data.training.labels),
        "scored_on": "validation" if validate else "test",
        "scored_images": len(scored.labels),
        "curve_images": min(_CURVE_IMAGES, len(scored.labels)),
        "seconds": seconds,
        "threads": threads,
        "seeds": list(seeds),
        "angles": list(ANGLES),
        "change_angles": list(CHANGE_ANGLES),
        "results": results,
    }


def score(network: nn.Module, scored: Split, seed: int) -> dict[str, Any]:
    """Return a network's error on randomly turned images, and what each angle does to it."""
    random = torch.Generator().manual_seed(seed)  # so that all networks get the same images
    degrees = 360 * torch.rand(len(scored.labels), generator=random)
    accuracy = _accuracy(_logits(network, turned(scored.images, degrees)), scored.labels)
    few = scored.at(torch.randperm(len(scored.labels), generator=random)[:_CURVE_IMAGES])
    logits = {at: _logits(network, turned(few.images, at)) for at in progress(ANGLES, "scoring")}
    return {
        "error": 1 - accuracy,
        "accuracies": [_accuracy(logits[angle], few.labels) for angle in ANGLES],
        "logit_changes": [_change(logits[0], logits[angle]) for angle in CHANGE_ANGLES],
    }


def _run(name: str, data: Dataset, scored: Split, seconds: float, seed: int) -> dict[str, Any]:
    torch.manual_seed(seed)
    channels = data.training.images.shape[1]
    network = METHODS[name].build(channels, len(data.classes), width_for(seconds))
    parameters = sum(each.numel() for each in network.parameters())
    seen, spent = train(network, METHODS[name], data.training, seconds)
    run = {"seed": seed, "parameters": parameters, "images_seen": seen, "seconds": spent}
    return run | score(network, scored, seed)


def _summary(name: str, runs: list[dict[str, Any]]) -> dict[str, Any]:
    def means(key: str) -> list[float]:
        return [fmean(values) for values in zip(*[run[key] for run in runs], strict=True)]

    errors = [run["error"] for run in runs]
    return {
        "method": name,
        "error": fmean(errors),
        "deviation": stdev(errors) if len(errors) > 1 else None,
        "accuracies": means("accuracies"),
        "logit_changes": means("logit_changes"),
        "runs": runs,
    }


def _logits(network: nn.Module, images: Tensor) -> Tensor:
    with torch.no_grad():
        return torch.cat([network(batch) for batch in images.split(_BATCH)])


def _accuracy(logits: Tensor, labels: Tensor) -> float:
    return int((logits.argmax(1) == labels).sum()) / len(labels)


def _change(upright: Tensor, moved: Tensor) -> float:
    """Return the logits' relative change, without each image's mean, which softmax ignores."""
    upright, moved = (each - each.mean(1, keepdim=True) for each in (upright, moved))
    return float((moved - upright).norm() / upright.norm())


@contextmanager
def _threads(count: int) -> Iterator[None]:
    previous = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        yield
    finally:
        torch.set_num_threads(previous)
