"""The texture experiment: turn the images, learn textons, describe, classify.

The images pass by three times, a few at once: to be checked, to teach the dictionaries, and to be
described. Only one short vector for each image and feature is kept.
"""

from collections.abc import Callable, Sequence
from contextlib import closing
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import euclidean_distances

from rdialg.errors import InputError
from rdialg.experiments.distances import chi_square_matrix
from rdialg.experiments.textures.dataset import Dataset, Picture
from rdialg.experiments.textures.features import Feature, frequencies
from rdialg.experiments.textures.rotation import MARGIN, Sample, check_image, rotated_sample
from rdialg.experiments.textures.splits import correct_answers, draw_splits
from rdialg.experiments.textures.textons import (
    TEXTONS_PER_CLASS,
    learn_textons,
    nearest_textons,
    weber,
)
from rdialg.experiments.threads import in_order, libraries_on_one_thread
from rdialg.system.progress import progress
from rdialg.system.threads import stoppable

Dictionaries = dict[Feature, NDArray[np.float32]]

# Neighbouring pixels are nearly alike, so this many from each image are ample for ten centres.
DICTIONARY_PIXELS = 4096


def run_experiment(
    dataset: Dataset, features: Sequence[Feature], *, splits: int, seed: int, jobs: int
) -> dict[str, Any]:
    """Return the settings and each feature's accuracy, ready for JSON; ``jobs`` changes nothing."""
    labels = np.array([picture.label for picture in dataset.pictures])
    random = np.random.default_rng(seed)
    angles = random.uniform(0, 2 * np.pi, len(labels))
    teaching, training = draw_splits(labels, splits, random)

    def sample(index: int) -> Sample:
        return rotated_sample(dataset.pictures[index].load(), angles[index])

    for picture in progress(dataset.pictures, "checking images"):
        _check(picture)
    with libraries_on_one_thread():
        teachers = [np.flatnonzero(teaching & (labels == each)) for each in np.unique(labels)]
        dictionaries = _learn_dictionaries(sample, teachers, features, seed, jobs)
        vectors = _describe_all(sample, len(labels), features, dictionaries, jobs)
        results = [
            _score(feature, vectors.pop(feature), labels, training)
            for feature in progress(features, "classifying")
        ]
    return {
        "experiment": "textures",
        "demo": dataset.folder is None,
        "folder": None if dataset.folder is None else str(dataset.folder),
        "seed": seed,
        "splits": splits,
        "classes": list(dataset.classes),
        "images": len(labels),
        "training_images": int(training[0].sum()),
        "dictionary_images": int(teaching.sum()),
        "textons_per_class": TEXTONS_PER_CLASS,
        "margin": MARGIN,
        "results": results,
    }


def _check(picture: Picture) -> None:
    image = picture.load()
    try:
        check_image(image)
    except InputError as error:
        raise type(error)(f"{picture.name}: {error}") from None


def _learn_dictionaries(
    sample: Callable[[int], Sample],
    teachers: Sequence[NDArray[np.intp]],
    features: Sequence[Feature],
    seed: int,
    jobs: int,
) -> Dictionaries:
    """Return each feature's textons, from the images that ``teachers`` lists for each class."""
    textons: dict[Feature, list[NDArray[np.float32]]] = {
        feature: [] for feature in features if feature.textons
    }
    if not textons:
        return {}

    def some_pixels(index: int) -> dict[Feature, NDArray[np.floating]]:
        turned = sample(index)
        order = np.random.default_rng([seed, index]).permutation(np.count_nonzero(turned.mask))
        chosen = order[:DICTIONARY_PIXELS]
        return {feature: weber(feature.measure(turned)[chosen]) for feature in stoppable(textons)}

    with closing(in_order(some_pixels, np.concatenate(teachers).tolist(), jobs)) as pixels:
        for images in progress(teachers, "learning textons"):
            of_class = list(islice(pixels, len(images)))
            for feature, found in textons.items():
                vectors = np.vstack([each.pop(feature) for each in of_class])
                found.append(learn_textons(vectors, seed))
    return {feature: np.vstack(found) for feature, found in textons.items()}


def _describe_all(
    sample: Callable[[int], Sample],
    count: int,
    features: Sequence[Feature],
    dictionaries: Dictionaries,
    jobs: int,
) -> dict[Feature, NDArray[np.float32]]:
    """Return (images, length) for each feature."""

    def describe(turned: Sample, feature: Feature) -> NDArray[np.floating]:
        values = feature.measure(turned)
        if not feature.textons:
            return values
        textons = dictionaries[feature]
        return frequencies(nearest_textons(weber(values), textons), len(textons))

    def describe_image(index: int) -> list[NDArray[np.floating]]:
        turned = sample(index)
        return [describe(turned, feature) for feature in stoppable(features)]

    vectors: dict[Feature, NDArray[np.float32]] = {}
    with closing(in_order(describe_image, range(count), jobs)) as rows:
        for index, row in enumerate(progress(rows, "describing images", count)):
            for feature, vector in zip(features, row, strict=True):
                if feature not in vectors:
                    vectors[feature] = np.empty((count, len(vector)), np.float32)
                vectors[feature][index] = vector
    return vectors


def _score(
    feature: Feature,
    vectors: NDArray[np.float32],
    labels: NDArray[np.intp],
    training: NDArray[np.bool_],
) -> dict[str, Any]:
    if feature.distance == "euclidean":
        distances = euclidean_distances(vectors.astype(np.float64), squared=True)
    else:
        distances = chi_square_matrix(vectors)
    correct = correct_answers(distances, labels, training)  # (splits, images)
    tested = ~training
    accuracies = correct.sum(axis=1) / tested.sum(axis=1)
    by_class = np.bincount(labels, correct.sum(axis=0)) / np.bincount(labels, tested.sum(axis=0))
    return {
        "method": feature.name,
        "numbers": vectors.shape[1],
        "distance": feature.distance,
        "accuracy": float(accuracies.mean()),
        "deviation": float(accuracies.std()),
        "class_accuracies": by_class.tolist(),
        "split_accuracies": accuracies.tolist(),
    }
