"""What OME's XML says of a TIFF: where it is kept, the files of its set, and its grid."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import tifffile

from rdialg.imagefiles.grid import Grid, conversion, measured_grid, unit_symbol

# The share of a step by which a stage may miss its positions before that is worth a word.
_STAGE_ERROR = 0.25


def companion_of(path: Path, description: str | None) -> Path | None:
    """Return the file that holds the description, if this one holds only pixels."""
    pointer = _root(description).find("{*}BinaryOnly")
    return None if pointer is None else path.parent / pointer.get("MetadataFile", "")


def read_description(companion: Path) -> str | None:
    """Return the XML in a companion, which may be a TIFF itself."""
    if companion.suffix.lower() in (".tif", ".tiff", ".btf", ".tf2", ".tf8"):
        with tifffile.TiffFile(companion) as file:
            return file.ome_metadata
    return companion.read_text(encoding="utf-8-sig").strip()


def files_of_set(path: Path, description: str | None) -> list[Path]:
    """Return the files in which the description says that its planes lie."""
    names = {element.get("FileName") for element in _root(description).iterfind(".//{*}UUID")}
    return sorted(path.parent / name for name in names if name)


def ome_grid(description: str, name: str, index: int) -> Grid | None:
    """Return the grid of one of the images, or None if it states no size of its pixels."""
    images = ElementTree.fromstring(description).findall("{*}Image")
    # tifffile leaves out the images of which it finds no plane, so a name is surer than an index.
    named = [image for image in images if image.get("Name") == name]
    chosen = named if len(named) == 1 else images[index : index + 1]
    pixels = chosen[0].find("{*}Pixels") if chosen else None
    if pixels is None:
        return None
    keys = {axis: f"PhysicalSize{axis.upper()}" for axis in "xyz"}
    steps = {axis: pixels.get(key) for axis, key in keys.items() if key in pixels.attrib}
    if not steps:
        return None
    grid = measured_grid(steps, {axis: pixels.get(f"{keys[axis]}Unit", "µm") for axis in steps})
    planes = _one_plane_of_each_slice(pixels)
    if planes:
        grid.origin |= {axis: _position(planes[min(planes)], axis, grid.unit) for axis in steps}
    if "z" in grid.steps:
        _follow_the_stage(grid, planes)
    lacking = [key for axis, key in keys.items() if axis not in steps]
    if lacking:
        grid.fault = f"it states no {lacking[0]}"
    return grid


def _one_plane_of_each_slice(pixels: ElementTree.Element) -> dict[int, ElementTree.Element]:
    """Return, by the index of its slice, each plane of the first channel and moment."""
    stacks: dict[tuple[int, int], dict[int, ElementTree.Element]] = {}
    for plane in pixels.iterfind("{*}Plane"):
        moment, channel, depth = (int(plane.get(f"The{axis}", 0)) for axis in "TCZ")
        stacks.setdefault((moment, channel), {}).setdefault(depth, plane)
    return stacks[min(stacks)] if stacks else {}


def _follow_the_stage(grid: Grid, planes: dict[int, ElementTree.Element]) -> None:
    """Give the step along z the sign of the stage's motion, since a physical size has none."""
    depths = sorted(depth for depth, plane in planes.items() if "PositionZ" in plane.attrib)
    heights = [_position(planes[depth], "z", grid.unit) for depth in depths]
    moves = np.diff(heights) / np.diff(depths)
    if not moves.any():  # many microscopes note only where the stack began
        return
    if heights[-1] < heights[0]:
        grid.steps["z"] = -abs(grid.steps["z"])
    has_unit = conversion(unit_symbol(planes[depths[0]].get("PositionZUnit")), grid.unit)
    expected = grid.steps["z"] if has_unit else moves.mean()
    if not np.allclose(moves, expected, rtol=_STAGE_ERROR, atol=0):
        grid.doubt = (
            f"its slices' positions lie {abs(moves).min():g} to {abs(moves).max():g} apart, but "
            f"its PhysicalSizeZ, {abs(grid.steps['z']):g} {grid.unit}, is used"
        )


def _position(plane: ElementTree.Element, axis: str, unit: str) -> float:
    # A stage's position often has no unit, and is then most likely in that of the pixels.
    key = f"Position{axis.upper()}"
    factor = conversion(unit_symbol(plane.get(f"{key}Unit")), unit) or 1
    return float(plane.get(key, 0)) * factor


def _root(description: str | None) -> ElementTree.Element:
    try:
        return ElementTree.fromstring(description or "")
    except ElementTree.ParseError:  # a damaged one is reported where its grid is read
        return ElementTree.Element("OME")
