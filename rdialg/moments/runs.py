"""Regions as runs: stretches of one row that lie in one region, so that only x varies along them.

A point of a cloud is a run of one sample. Runs come a piece at a time, which keeps the memory flat.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdialg.pixels.boxes import Box, boxes, piece_shape
from rdialg.system.threads import stoppable

PIECE = 1 << 19  # about the most runs at a time
_WHOLE_ROWS = 8  # without labels a run is a row, so a piece may hold so many times more samples
_KEPT = 1 << 20  # more runs than this are not stored, but found again for each pass


class Piece(NamedTuple):
    """The runs in a box, whose samples are counted in C order."""

    box: Box
    labels: NDArray[Any]  # those that occur here, in increasing order
    starts: NDArray[np.intp]  # per run: its first sample
    lengths: NDArray[np.intp]
    regions: NDArray[np.intp]  # per run: its label's place among `labels`
    places: NDArray[np.float64]  # (runs, axes): x, y and perhaps z of its first sample


class Runs:
    """Every sample of every region once, in pieces. Without labels, all is region 1."""

    def __init__(
        self, shape: Sequence[int], labels: NDArray[Any] | None, points: NDArray[np.float64] | None
    ) -> None:
        self._shape = shape
        self._labels = labels
        self._points = points
        self._kept: list[Piece] | None = []
        found = [np.ones(1, int) if labels is None else np.empty(0, labels.dtype)]
        count = 0
        for piece in self._pieces():
            found.append(piece.labels)
            count += len(piece.starts)
            if self._kept is not None and count <= _KEPT:
                self._kept.append(piece)
            else:
                self._kept = None
        self.labels = np.unique(np.concatenate(found))  # those that occur, in increasing order

    def __iter__(self) -> Iterator[Piece]:
        return self._pieces() if self._kept is None else stoppable(self._kept)

    def _pieces(self) -> Iterator[Piece]:
        if 0 in self._shape:  # a cloud may be empty
            return
        samples = PIECE
        if self._labels is None and self._points is None:
            samples *= min(self._shape[-1], _WHOLE_ROWS)
        for box in stoppable(boxes(self._shape, piece_shape(self._shape, samples))):
            piece = self._piece(box)
            if len(piece.starts):
                yield piece

    def _piece(self, box: Box) -> Piece:
        sides = [span.stop - span.start for span in box]
        size = math.prod(sides)
        width = sides[-1] if self._points is None else 1
        if self._labels is None:
            starts = np.arange(0, size, width)
            lengths = np.full(len(starts), width)
            labels, regions = np.ones(1, int), np.zeros(len(starts), np.intp)
        else:
            of_samples = self._labels[box].ravel()
            begins_run = np.empty(size, bool)
            np.not_equal(of_samples[1:], of_samples[:-1], out=begins_run[1:])
            begins_run[::width] = True  # as does each row
            starts = np.flatnonzero(begins_run)
            lengths = np.diff(starts, append=size)
            is_region = of_samples[starts] != 0
            starts, lengths = starts[is_region], lengths[is_region]
            labels, regions = _numbered(of_samples[starts])
        if self._points is None:
            within = np.unravel_index(starts, sides)
            along_axes = [span.start + each for span, each in zip(box, within, strict=True)]
            places = np.stack(along_axes[::-1], axis=1, dtype=np.float64)
        else:
            places = np.ascontiguousarray(self._points[box][starts])
        return Piece(box, labels, starts, lengths, regions, places)


def _numbered(labels: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """Return the labels that occur, in increasing order, and the place of each label among them."""
    if not 0 < labels.max(initial=0) <= 8 * len(labels):
        return np.unique(labels, return_inverse=True)
    # Small labels are looked up in a table, which is several times faster than sorting them.
    numbers = labels.astype(np.intp)
    occurs = np.bincount(numbers) > 0
    return np.flatnonzero(occurs).astype(labels.dtype), (occurs.cumsum() - 1)[numbers]
