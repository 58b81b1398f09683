"""The score of the imbalanced HPatches verification task, from the distances of pairs."""

import numpy as np
from numpy.typing import NDArray


def imbalanced_count(positives: int) -> int:
    """Return how many of the positives, from the first on, the imbalanced task takes."""
    return max(1, positives // 5)


def average_precision(positive: NDArray, negative: NDArray) -> float:
    """Return the trapezoid area under precision over recall, starting from precision 1.

    A negative pair ranks before a positive one at the same distance, as in the benchmark.

    >>> average_precision(np.array([1.0, 2.0]), np.array([3.0]))
    1.0
    >>> average_precision(np.array([1.0]), np.array([1.0]))
    0.25
    """
    # How many negatives, and how many positives, rank up to each positive.
    false = np.searchsorted(np.sort(negative), np.sort(positive), side="right")
    true = np.arange(1, len(positive) + 1)
    # Recall moves only at a positive, so the area is the mean of precision around each of them.
    ranked_before = true - 1 + false
    before = np.where(ranked_before > 0, (true - 1) / np.maximum(ranked_before, 1), 1)
    after = true / (true + false)
    return float(np.mean(before + after) / 2)
