"""A file read as a mask: which of its pixels are set.

What a viewer shows is no guide to that. It shows tifffile's True as black, and a transparent
background as white. So a mask is read from its stored samples.
"""

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imagefiles.formats.decoding import decode
from rdialg.imagefiles.formats.recognising import format_of, is_zarr
from rdialg.imagefiles.scan import Scan, Source
from rdialg.imagefiles.stored import reporting_read_errors
from rdialg.pixels.boxes import Box
from rdialg.pixels.viewing import COLOURS, shown


class Mask:
    """The set pixels of a file on the grid of an image."""

    def __init__(self, path: str, image: Scan) -> None:
        with reporting_read_errors(path):
            axes = image.file_axes if _is_bare(Path(path)) else None
            source = Source(Path(path).absolute(), axes, len(image.axes), os.urandom(8))
            self.scan = Scan(path, source.open(), False, True, np.float64, source)
        _check_grid(self.scan, image)
        with reporting_read_errors(path):
            self._rule = self._chosen_rule()
        stored = self.scan.stored
        for doubt in stored.doubts:
            self.scan.warn(doubt)
        if stored.zero_is_white and not stored.by_tifffile:
            self.scan.warn("it shows zero as white, and the pixels that are not black are missing")
        if Path(path).suffix.lower() in (".jpg", ".jpeg"):
            self.scan.warn("JPEG adds noise to a mask, and every pixel that is not zero is missing")
        if all(self[box].all() for box in self.scan.survey_boxes()):
            raise InputError(
                f"the mask {path} marks every pixel as missing; it must be zero, black or "
                "transparent at those that are kept"
            )

    def __getitem__(self, box: Box) -> NDArray[np.bool_]:
        """Return (bands, z, y, x): where the mask is set."""
        with reporting_read_errors(self.scan.name):
            if self._rule == "index":
                return np.asarray(self._indices(box) != 0)
            painted, coloured = self._painted_and_coloured(box)
        return painted if self._rule == "paint" else painted & coloured

    def _chosen_rule(self) -> str:
        """Go by colour, unless that would set no pixel of an overlay or all of a palette's."""
        stored = self.scan.stored
        coding = stored.coding
        has_palette = coding.palette is not None or stored.indices is not None
        if not has_palette and coding.alpha is None and coding.transparent is None:
            return "colour"
        any_clear = any_black = any_coloured = False
        for box in self.scan.survey_boxes():
            painted, coloured = self._painted_and_coloured(box)
            any_clear |= not painted.all()
            any_black |= bool((painted & ~coloured).any())
            any_coloured |= bool((painted & coloured).any())
        if any_clear and not any_coloured:
            return "paint"
        if has_palette and not any_clear and not any_black:
            return "index"
        return "colour"

    def _painted_and_coloured(self, box: Box) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Return where the pixels are not transparent, and where they are not zero."""
        stored = self.scan.stored
        samples, coding = self.scan.arranged(stored.array, box), stored.coding
        painted = np.ones(samples.shape[:-1], bool)
        if coding.alpha is not None:
            # The index counts a palette's three colours, which are stored as one sample.
            alpha = coding.alpha if coding.palette is None else coding.alpha - 2
            painted &= samples[..., alpha] != 0
        if coding.transparent is not None:
            painted &= (samples[..., : COLOURS[coding.model]] != coding.transparent).any(axis=-1)
        bare = coding._replace(alpha=None, transparent=None, no_data=None)
        if stored.zero_is_white and stored.by_tifffile:
            bare = bare._replace(model="grey")
        values = shown(samples, bare, color=False, preserve_range=True)[..., 0]
        # Integers with an intercept can come no nearer to zero than half of their step.
        rounded = samples.dtype.kind != "f" and coding.intercept != 0
        is_zero = abs(values) <= (abs(coding.slope) / 2 if rounded else 0)
        return painted, ~is_zero

    def _indices(self, box: Box) -> NDArray[Any]:
        stored = self.scan.stored
        array = stored.array if stored.indices is None else stored.indices
        return self.scan.arranged(array, box)[..., 0]


def _is_bare(path: Path) -> bool:
    """Tell whether a mask names none of its axes, and so is taken to have those of its image."""
    if path.is_dir():
        return is_zarr(path) and set(decode(path).axes) == {"?"}
    return format_of(path) in ("npy", "zip") and set(decode(path).axes) == {"?"}


def _check_grid(mask: Scan, image: Scan) -> None:
    if mask.extent != image.extent or mask.shape[0] not in (1, image.shape[0]):
        raise InputError(
            f"the mask {mask.name} has the channels and {', '.join(mask.axes)} of {mask.shape}, "
            f"but the image has {image.shape}"
        )
    ours, theirs = image.grid.affine, mask.grid.affine
    if ours is None or theirs is None:
        return
    if not np.allclose(ours, theirs, rtol=1e-4, atol=1e-3):
        raise InputError(
            f"the mask {mask.name} has another affine than the image; resample it first"
        )
