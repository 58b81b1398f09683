"""Opening a file: refusing what is impossible in it, and warning of what is doubtful."""

import os
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from rdialg.errors import InputError
from rdialg.imagefiles.axes import HOW_TO_SAY, checked_axes
from rdialg.imagefiles.scan import Scan, Source
from rdialg.imagefiles.stored import Stored, reporting_read_errors
from rdialg.pixels.dtypes import checked_dtype, exact_dtype
from rdialg.system.files import PathLike
from rdialg.system.progress import phase

_WIDE_WHITE = 1 << 24  # only integers of 32 or 64 bits have a white above this
_FAINT_SHARE = 256  # levels below this part of white would not fill a single step of 8 bits


def open_scan(
    path: PathLike,
    *,
    axes: str | None = None,
    dimension: int | None = None,
    color: bool = False,
    preserve_range: bool = False,
    dtype: DTypeLike | None = None,
    scale_matters: bool = True,
    is_field: bool = False,
) -> Scan:
    """Open a file, refuse what is impossible in it, and warn of what is doubtful.

    ``dimension`` and ``is_field`` settle an axis that neither ``axes`` nor the file names.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a file is named by a string or a path, not by {type(path).__name__}")
    dtype, axes = checked_dtype(dtype), checked_axes(axes)
    with reporting_read_errors(path), phase("opening"):
        source = Source(Path(path).absolute(), axes, dimension, os.urandom(8), is_field)
        stored = source.open()
        scan = Scan(str(path), stored, color, preserve_range, dtype, source)
        doubts = list(stored.doubts)
        for doubt in stored.colour_doubts + _colour_doubts(scan):
            way_out = f"to take all as they are, say {_as_channels(stored)} in {HOW_TO_SAY}"
            doubts.append(f"{doubt}; {way_out}")
        if stored.orientation not in range(9):  # many cameras write 0 for none
            doubts.append(f"its orientation, {stored.orientation!r}, is unknown and is left out")
        if stored.zero_is_white and stored.by_tifffile and stored.array.dtype == bool:
            doubts.append(
                "it is read as a viewer shows it, so the booleans that tifffile wrote are "
                "inverted: True is 0 and False is 1; photometric='minisblack' keeps them"
            )
        if preserve_range or stored.coding.white is None:
            scan.dtype = exact_dtype(stored.array.dtype, scan.samples(), dtype, doubts.append)
        if scale_matters and not preserve_range:
            doubts += _faintness(scan)
    for doubt in doubts:
        scan.warn(doubt)
    return scan


def _as_channels(stored: Stored) -> str:
    channels = stored.axes.replace("s", "c")
    return f"{channels} (channels) or zyx (slices)" if stored.axes == "syx" else channels


def _colour_doubts(scan: Scan) -> list[str]:
    """Refuse an impossible alpha, and doubt samples that look like measurements."""
    stored, coding = scan.stored, scan.stored.coding
    doubts = []
    if stored.guessed and scan.coloured and stored.axes.endswith("syx"):
        doubts.append("its planes are taken for a colour, but may be slices or channels")
    if coding.alpha is None or coding.palette is not None or isinstance(coding.white, tuple):
        return doubts
    if not stored.guessed and stored.array.dtype == np.uint8:  # an ordinary picture
        return doubts
    partial, opaque, peak = 0, 0, 0.0
    for samples in scan.samples():
        alpha = samples[..., coding.alpha]
        low, peak = alpha.min(), max(alpha.max(), peak)
        if not 0 <= low <= peak <= coding.full * (1 + 1e-6):
            raise InputError(
                f"its last band would be alpha, but has values from {low:g} to {peak:g}, not from "
                f"0 to {coding.full}; if it is a measurement, say {_as_channels(stored)} in "
                + HOW_TO_SAY
            )
        opaque += int(np.count_nonzero(alpha >= coding.full))
        partial += int(np.count_nonzero((alpha > 0) & (alpha < coding.full)))
    # Few pictures are mostly translucent, and hardly any is nowhere more than faint.
    mostly_translucent = partial > opaque or not opaque
    faint = 0 < peak < coding.full / 4
    if (stored.guessed and mostly_translucent) or faint:
        return ["its last band is taken for alpha, but looks like a measurement"]
    return doubts


def _faintness(scan: Scan) -> list[str]:
    """Doubt wide integers that use so little of their range that scaling wipes them out."""
    white, peak = scan.stored.coding.full, 0
    if white < _WIDE_WHITE:
        return []
    for samples in scan.samples():
        peak = max(peak, int(samples.max()), -int(samples.min()))
        if peak > white // _FAINT_SHARE:
            return []
    if not peak:
        return []
    return [
        f"its {scan.stored.array.dtype.name} levels reach only {peak:,}, and are divided by "
        f"{white:.3g}, which leaves next to nothing; --preserve-range (preserve_range=True) keeps "
        "them"
    ]
