"""Dividing each class into training and test images, and scoring the nearest neighbour."""

import numpy as np
from numpy.typing import NDArray

DICTIONARY_IMAGES = 13

_BLOCK = 256  # rows of distances that serve every split while they are in the cache


def draw_splits(
    labels: NDArray[np.intp], count: int, random: np.random.Generator
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Return which images teach the dictionary (images,), and which train (count, images).

    Half of each class trains, rounded down. The dictionary's images are in that half in every
    split, so they are never tested on. They are 13 a class, or a third of a smaller class.
    """
    members = [np.flatnonzero(labels == label) for label in np.unique(labels)]
    dictionary = np.zeros(len(labels), bool)
    for images in members:
        size = min(DICTIONARY_IMAGES, max(1, len(images) // 3))
        dictionary[random.choice(images, size, replace=False)] = True
    training = np.tile(dictionary, (count, 1))
    for split in training:
        for images in members:
            missing = len(images) // 2 - np.count_nonzero(dictionary[images])
            others = images[~dictionary[images]]
            split[random.choice(others, missing, replace=False)] = True
    return dictionary, training


def correct_answers(
    distances: NDArray[np.floating], labels: NDArray[np.intp], training: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    """Return (splits, images): whether a test image's nearest training image is of its class.

    Of equally near images the first is taken.
    """
    correct = np.zeros(training.shape, bool)
    for start in range(0, len(labels), _BLOCK):
        rows = distances[start : start + _BLOCK]
        for split, answers in zip(training, correct, strict=True):
            tested = np.flatnonzero(~split[start : start + _BLOCK])
            nearest = rows[tested].compress(split, axis=1).argmin(axis=1)
            answers[start + tested] = labels[split][nearest] == labels[start + tested]
    return correct
