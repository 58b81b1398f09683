"""A contact sheet: the input in grey, then each map, red above zero and blue below.

A volume is shown by its three middle slices, and only those are computed.
"""

import math
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from numpy.typing import NDArray

from rdialg.errors import TooLargeError
from rdialg.imagefiles.output.replacing import MARK
from rdialg.imagefiles.output.streaming import PlacedMaps
from rdialg.limits import MAX_INPUT_PANELS, MAX_PANELS
from rdialg.pixels.boxes import Box, boxes
from rdialg.system.progress import phase

# Sizes on the sheet, in pixels.
_PANEL, _SLICE, _SEAM, _GAP, _TITLE, _CAPTION, _HEAD, _FOOT = 256, 170, 3, 14, 40, 24, 30, 64
_SHORTEST_SIDE = 16
_DPI = 100
_ASPECT = 1.5  # the sheet's width by its height, roughly
# A few extreme pixels would otherwise leave the rest of a panel white.
_PERCENTILE = 99.5
_MISSING = "#e6c229"  # on neither scale of colours


class _View(NamedTuple):
    """A plane through all the input's channels, or all the maps, and its size on the sheet."""

    values: NDArray[Any]  # (down, across, panels)
    width: int
    height: int


def write_sheet(placed: PlacedMaps, path: Path) -> None:
    """Write the sheet as a PNG."""
    with path.open("wb") as file, phase("drawing"):
        contact_sheet(placed).savefig(file, format="png", metadata={"Software": MARK})


def contact_sheet(placed: PlacedMaps) -> Figure:
    """Return the sheet. Each panel has its own range, which is written below it."""
    maps = placed.maps
    if len(maps.names) > MAX_PANELS:
        raise TooLargeError(
            f"a contact sheet holds at most {MAX_PANELS} maps, not {len(maps.names)}"
        )
    channels = maps.image.channels
    inputs = _views(placed, lambda box: np.moveaxis(maps.image.read(box)[0], 0, -1))
    outputs = _views(placed, maps.region)
    panels = []
    for index in range(min(channels, MAX_INPUT_PANELS)):
        title = f"input, channel {index} of {channels}" if channels > 1 else "input"
        panels.append((inputs, index, title))
    panels += [(outputs, index, name) for index, name in enumerate(maps.names)]
    wide = max(_PANEL, _width(inputs))
    tall = max(view.height for view in inputs)
    across, down = wide + _GAP, _TITLE + tall + _CAPTION
    rows, columns = _arrangement(len(panels), across, down)
    size = np.array([columns * across + _GAP, _HEAD + rows * down + _FOOT])
    figure = Figure(tuple(size / _DPI), _DPI)

    def add_axes(*box: float) -> Any:
        return figure.add_axes(tuple(np.array(box) / np.tile(size, 2)))

    for place, (views, index, name) in enumerate(panels):
        row, column = divmod(place, columns)
        bottom = size[1] - _HEAD - (row + 1) * down + _CAPTION
        axes = add_axes(_GAP + column * across, bottom, wide, tall)
        picture = _draw(axes, views, index, name, signed=views is outputs)
        axes.set(xlim=(0, wide), ylim=(tall, 0), xticks=[], yticks=[], frame_on=False)
    heading = _heading(placed)
    figure.text(0.5, 1 - 20 / size[1], heading, ha="center", size=10, parse_math=False, wrap=True)
    key = add_axes(size[0] / 2 - 80, 36, 160, 10)
    figure.colorbar(picture, key, orientation="horizontal")
    key.set_xticks([-1, 0, 1], ["−limit", "0", "+limit"], fontsize=8)
    if any(np.isnan(view.values).any() for view in outputs):
        key.text(
            1.25, 0.5, "■ no value", color=_MISSING, size=8, va="center", transform=key.transAxes
        )
    return figure


def _width(views: list[_View]) -> int:
    """Return the width of views side by side."""
    return sum(view.width for view in views) + _SEAM * (len(views) - 1)


def _arrangement(count: int, across: int, down: int) -> tuple[int, int]:
    """Return the rows and columns for panels of a size, with as few empty places as can be."""
    most_columns = math.ceil(math.sqrt(_ASPECT * count * down / across))
    rows = math.ceil(count / most_columns)
    columns = max(2, math.ceil(count / rows))  # the heading needs the width of two
    return math.ceil(count / columns), columns


def _colour_range(known: NDArray[np.float64], signed: bool) -> tuple[float, float, str]:
    """Return the values at the two ends of the colours, and the caption that states them."""
    if not known.size:
        return -1.0, 1.0, "no values"
    if signed:
        limit = float(np.percentile(np.abs(known), _PERCENTILE) or np.abs(known).max())
        return -limit, limit, f"±{limit:.3g}" if limit else "zero"
    low, high = np.percentile(known, [100 - _PERCENTILE, _PERCENTILE])
    if not low < high:
        low, high = known.min(), known.max()
    return low, high, f"{low:.4g} to {high:.4g}"


def _draw(axes: Any, views: list[_View], index: int, name: str, signed: bool) -> Any:
    """Draw a panel's views side by side, on one range, and return the last picture."""
    planes = [view.values[..., index].astype(np.float64) for view in views]
    known = np.concatenate([plane[~np.isnan(plane)] for plane in planes])
    low, high, caption = _colour_range(known, signed)
    colours = colormaps["RdBu_r" if signed else "gray"].with_extremes(bad=_MISSING)
    left = max(0, (_PANEL - _width(views)) // 2)
    middle, radius = low / 2 + high / 2, high / 2 - low / 2  # halved first, lest they overflow
    for view, plane in zip(views, planes, strict=True):
        scaled = (plane - middle) / (radius or 1)
        extent = (left, left + view.width, view.height, 0)
        picture = axes.imshow(scaled, cmap=colours, vmin=-1, vmax=1, extent=extent, aspect="auto")
        left += view.width + _SEAM
    lines = textwrap.wrap(name, 32 * min(2, len(views)), max_lines=2, placeholder=" ...")
    axes.set_title("\n".join(lines), fontsize=9, pad=4, parse_math=False, usetex=False)
    axes.set_xlabel(caption, fontsize=8, labelpad=3)
    return picture


def _heading(placed: PlacedMaps) -> str:
    scan, spacing = placed.scan, placed.place.spacing
    sigmas = ", ".join(f"{sigma:g}" for sigma in placed.maps.request.sigmas)
    unit = placed.place.unit
    if not spacing:
        unit = "pixels" if len(scan.axes) == 2 else "voxels"
    heading = f"{Path(scan.name).name}, σ = {sigmas} {unit}".strip()
    if len(scan.axes) == 3:
        middles = (f"{a} = {n // 2}" for a, n in zip(scan.axes, scan.extent, strict=True))
        heading += f"; the slices {', '.join(middles)}"
    return heading.encode(errors="replace").decode()


def _views(placed: PlacedMaps, read: Callable[[Box], NDArray[Any]]) -> list[_View]:
    """Return the plane, or the middle slices, in their true proportions."""
    axes, place = placed.scan.axes, placed.place
    lengths = np.multiply(placed.scan.extent, place.spacing or 1)
    if len(axes) == 2:
        longest, pairs = _PANEL, [(0, 1)]
    else:
        longest, pairs = _SLICE, [(1, 2), (0, 2), (0, 1)]
    sides = np.maximum(_SHORTEST_SIDE, lengths / lengths.max() * longest).round()
    views = []
    for down, across in pairs:
        values = _thinned(placed, read, (down, across))
        if placed.scan.grid.nifti_header is not None:  # its world's axes point up and to the right
            up, right = _sense(placed, axes[down]), _sense(placed, axes[across])
            values = values[::-up, ::right]
        views.append(_View(values, int(sides[across]), int(sides[down])))
    return views


def _sense(placed: PlacedMaps, axis: str) -> int:
    """Return 1 if an axis runs with the world's axis that is nearest to it, and else -1."""
    column = placed.place.affine[:3, "xyz".index(axis)]
    return 1 if column[abs(column).argmax()] > 0 else -1


def _thinned(
    placed: PlacedMaps, read: Callable[[Box], NDArray[Any]], shown: tuple[int, int]
) -> NDArray[Any]:
    """Return every few pixels of a middle plane, at most twice those that a panel can show."""
    extent, size = placed.scan.extent, placed.box_shape()
    step = math.ceil(max(extent[axis] for axis in shown) / (2 * _PANEL))
    rows: dict[int, list[NDArray[Any]]] = {}
    for down, across in boxes([extent[axis] for axis in shown], [size[axis] for axis in shown]):
        box = [slice(length // 2, length // 2 + 1) for length in extent]
        box[shown[0]], box[shown[1]] = down, across
        piece = read(tuple(box)).reshape(down.stop - down.start, across.stop - across.start, -1)
        # Every box keeps the pixels whose index in the whole image is a multiple of the step.
        kept = piece[-down.start % step :: step, -across.start % step :: step]
        rows.setdefault(down.start, []).append(kept.copy())
    return np.concatenate([np.concatenate(row, axis=1) for row in rows.values()])
