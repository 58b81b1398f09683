"""Marking the pixels that the caller says are missing: by their level, or by a mask in a file."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.imagefiles.masks import Mask
from rdialg.imagefiles.scan import Scan
from rdialg.pixels.boxes import Box
from rdialg.system.progress import phase

_FLOAT32_EPSILON = 2.0**-23


class WithGaps:
    """A scan with NaN at some levels, as the file has them, and wherever a mask is not zero."""

    def __init__(self, scan: Scan, missing: Sequence[float | str]) -> None:
        self._scan, self.shape, self.dtype = scan, scan.shape, scan.dtype
        self.chunks = scan.chunks
        self.masks = [Mask(path, scan) for path in missing if isinstance(path, str)]
        numbers = [number for number in missing if not isinstance(number, str)]
        self._levels = [level for level in numbers if not math.isnan(level)]
        # Floats stay float32, to which a level is then rounded too.
        exact = np.float32 if scan.stored.array.dtype.newbyteorder("=") == "f4" else np.float64
        self._unscaled = Scan(scan.name, scan.stored, scan.coloured, True, exact, scan.source)
        for level in self._levels:
            with phase(f"looking for the level {level:.9g}"):
                found = any(self._at_level(box, [level]).any() for box in scan.survey_boxes())
            if not found:
                scan.warn(
                    f"no pixel has the level {level:.9g}, so --missing marks none by it; levels "
                    "are those that --preserve-range reads"
                )

    def __getitem__(self, index: Box) -> NDArray[Any]:
        channels, *box = index
        values = self._scan[:, *box]
        for mask in self.masks:
            np.copyto(values, np.nan, where=mask[tuple(box)])
        if self._levels:
            gaps = self._at_level(tuple(box), self._levels)
            by_band = values.reshape(len(gaps), -1, *values.shape[1:])
            np.copyto(by_band, np.nan, where=gaps)
        return values[channels]

    def _at_level(self, box: Box, levels: Sequence[float]) -> NDArray[np.bool_]:
        """Return (bands, 1, ...): where all the samples of a band have one of the levels."""
        samples, coding = self._unscaled[:, *box], self._scan.stored.coding
        samples = samples.reshape(self._scan.bands, -1, *samples.shape[1:])
        gaps = np.zeros_like(samples[:, :1], bool)
        with np.errstate(over="ignore", invalid="ignore"):
            for level in levels:
                equal = samples == level
                if (coding.slope, coding.intercept) != (1, 0) and math.isfinite(level):
                    # A slope of 0.1 is stored in float32, so no pixel is exactly at -999.
                    slack = _FLOAT32_EPSILON * (
                        abs(level - coding.intercept) + abs(coding.intercept)
                    )
                    equal |= abs(samples - level) < min(slack, abs(coding.slope) / 2)
                gaps |= equal.all(axis=1, keepdims=True)
        return gaps
