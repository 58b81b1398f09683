"""A folder with a file for each slice, as one volume in the natural order of the names."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imagefiles.axes import with_axes
from rdialg.imagefiles.formats.decoding import decode
from rdialg.imagefiles.grid import Grid, stacked_grid
from rdialg.imagefiles.stored import Stored, unpacked
from rdialg.system.progress import progress

# A hyphen is a minus only where it cannot be joining a number to a word.
_NUMBER = re.compile(r"((?:(?<![^_ =])-)?\d+(?:\.\d+)?)")


def decode_slices(paths: list[Path]) -> Stored:
    """Return the files' planes, one behind the other along a new first axis, z."""
    whole = decode(paths[0], volume=True)
    if set(paths) <= set(whole.files):  # an OME set, which says itself where each plane belongs
        return whole
    doubts: list[str] = []
    paths = _in_order(paths, doubts)
    first = _plane(paths[0])
    corners = []

    def planes() -> Iterator[NDArray[Any]]:
        for path in progress(paths, "slices"):
            plane = _plane(path)
            if _kind(plane) != _kind(first):
                raise InputError(
                    f"{paths[0].name} and {path.name} differ in size, type or colours, so they are "
                    "not slices of one volume"
                )
            doubts.extend(doubt for doubt in plane.doubts if doubt not in doubts)
            if plane.grid.affine is not None:
                corners.append(plane.grid.affine[:3, 3])
            yield np.ascontiguousarray(plane.array[(slice(None),) * len(plane.axes)])

    array = unpacked(planes(), (len(paths), *first.array.shape), first.array.dtype)
    if (
        first.grid.affine is not None
        and len(corners) == len(paths)
        and np.ptp(corners, axis=0).any()
    ):
        grid = stacked_grid(first.grid.affine, np.array(corners), first.grid.unit)
    else:
        grid = Grid(doubt="a folder states no spacing of its slices, so sigma is in voxels")
    axes = "z" + first.axes.replace("z", "c")  # a plane's own z has length 1
    return replace(
        first, array=array, axes=axes, grid=grid, doubts=doubts, files=paths, indices=None
    )


def _plane(path: Path) -> Stored:
    try:
        plane = with_axes(decode(path), None, 2)
    except InputError as error:
        raise type(error)(f"{path.name}: {error}") from None
    if plane.lengths.get("z", 1) > 1:
        raise InputError(f"{path.name} is a volume, and not a slice; name one file")
    if plane.hidden is not None:
        raise InputError(f"{path.name} has a mask, which is not read in a folder of slices")
    return plane


def _kind(plane: Stored) -> tuple[Any, ...]:
    """Return what all the slices of a volume have in common."""
    palette = plane.coding.palette
    colours = None if palette is None else palette.tolist()
    coding = repr(plane.coding._replace(palette=None))  # as text, in which NaN equals itself
    return plane.array.shape, plane.array.dtype, plane.axes, plane.orientation, coding, colours


def _in_order(paths: list[Path], doubts: list[str]) -> list[Path]:
    """Sort the files by the numbers in their names, unless those tell of more than one stack."""
    numbers = {path: [float(text) for text in _NUMBER.findall(path.stem)] for path in paths}
    if not any(numbers.values()):
        return paths
    words = {_NUMBER.sub("#", path.stem).casefold(): path for path in paths}
    if len(words) > 1:
        one, other, *_ = words.values()
        raise InputError(
            f"{one.name} and {other.name} are not named as slices of one stack; give each stack a "
            "folder of its own"
        )
    paths = sorted(paths, key=numbers.__getitem__)
    columns = np.array([numbers[path] for path in paths]).T
    counters = [column for column in columns if np.ptp(column)]
    if not counters or any(len(set(counter)) < len(paths) for counter in counters):
        raise InputError(
            f"the numbers in its names, from {paths[0].name} to {paths[-1].name}, count more than "
            "slices; give each channel or moment a folder of its own"
        )
    steps = np.diff(counters[0])
    for step, (before, after) in zip(steps, pairwise(paths), strict=True):
        if step > 1.5 * steps.min():
            doubts.append(f"slices seem to be missing between {before.name} and {after.name}")
            break
    return paths
