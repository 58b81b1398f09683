"""Saying what each axis of a file is: the caller's word first, then the file's, then its shape."""

from collections import Counter
from dataclasses import replace

import numpy as np

from rdialg.errors import InputError
from rdialg.imagefiles.grid import Grid, facing_normal
from rdialg.imagefiles.stored import Stored
from rdialg.pixels.viewing import plain_coding

HOW_TO_SAY = "--axes (axes= in Python)"


def checked_axes(axes: object) -> str | None:
    """Return the caller's axes in lower case."""
    if axes is None:
        return None
    letters = axes.lower() if isinstance(axes, str) else ""
    repeated = any(count > 1 for letter, count in Counter(letters).items() if letter != "c")
    if repeated or not {"y", "x"} <= set(letters) <= set("tczyxs"):
        raise InputError(
            "the axes must be letters such as zyx or yxc: y and x, and perhaps z, c (channels), "
            f"s (the samples of a colour) and t (one moment), not {axes!r}"
        )
    return letters


def with_axes(stored: Stored, axes: str | None, dimension: int | None) -> Stored:
    """Return ``stored`` with no unknown axis or time series left, and the coding that suits."""
    shape = tuple(stored.array.shape)
    if len(shape) < 2 or 0 in shape:
        raise InputError(f"its shape is {shape}, which is that of no image")
    if stored.axes_fault and axes is None:
        raise InputError(f"{stored.axes_fault}; put it there, or say the axes in {HOW_TO_SAY}")
    letters = _guessed(stored, dimension) if axes is None else _fitted(axes, stored)
    lengths = dict(zip(letters, shape, strict=True))
    if lengths.get("t", 1) > 1:
        instead = "".join(a for a, n in zip(letters, shape, strict=True) if n > 1 or a in "yx")
        slices = f", or that they are slices, by {instead.replace('t', 'z')}"
        raise InputError(
            f"it is a time series of {lengths['t']} frames; to evaluate each frame by itself, say "
            f"that they are channels, by {instead.replace('t', 'c')} in {HOW_TO_SAY}"
            + slices
            * ("z" not in instead and stored.grid.affine is None)
        )
    named = replace(stored, axes=letters, grid=_renamed_grid(stored, letters))
    if axes is not None:
        named.guessed = False
    if "s" in letters and letters.find("s") != stored.axes.find("s"):
        if lengths["s"] > 4 or (lengths["s"] > 1 and stored.coding.palette is not None):
            raise InputError(f"its {lengths['s']} bands are no colour; call them c, for channels")
        colour = plain_coding(lengths["s"], stored.array.dtype)
        named.coding = stored.coding._replace(model=colour.model, alpha=colour.alpha)
    elif "s" not in letters and "s" in stored.axes and shape[stored.axes.index("s")] > 1:
        coding = stored.coding
        named.coding = coding._replace(model="grey", alpha=None, transparent=None, palette=None)
        named.coding = named.coding._replace(white=coding.white and coding.full)
    if "s" not in letters and (axes is not None or "s" in stored.axes):
        named.colour_doubts = []
    if dimension == 2 or (dimension is None and axes is None):
        return _as_plane(named)
    return named


def _as_plane(stored: Stored) -> Stored:
    """Return a single slice across y or x, such as a coronal one, as a plane with an x and a y."""
    lengths, grid = stored.lengths, stored.grid
    thin = [axis for axis in "xy" if lengths[axis] == 1]
    if lengths.get("z", 1) == 1 or len(thin) != 1 or stored.orientation not in (0, 1):
        return stored
    formerly = "xzy" if thin == ["y"] else "yzx"  # the file's names of the plane's x, y and z
    renamed = str.maketrans(formerly, "xyz")
    plane = replace(
        grid,
        steps={axis.translate(renamed): step for axis, step in grid.steps.items()},
        to_file=np.eye(4)[:, [*map("xyz".index, formerly), 3]],
    )
    plane.binding = grid.binding or "z" in grid.steps
    if grid.affine is None:
        plane.origin = {axis.translate(renamed): at for axis, at in grid.origin.items()}
    elif plane.to_file is not None:
        across, down, through = (grid.affine @ plane.to_file)[:3, :3].T
        if through @ facing_normal(across, down) < 0:
            plane.to_file[:, 2] *= -1
        plane.affine = grid.affine @ plane.to_file
    return replace(stored, axes=stored.axes.translate(renamed), grid=plane)


def _renamed_grid(stored: Stored, letters: str) -> Grid:
    """Return the grid under the new letters: a step stays with its axis of the array."""
    grid, pairs = stored.grid, list(zip(stored.axes, letters, strict=True))
    placed = grid.affine is not None or grid.geotiff_tags
    if placed and any(old in "zyx" and old != new != "c" for old, new in pairs):
        raise InputError(f"its affine belongs to the axes {stored.axes}, which are not {letters}")
    formerly = {new: old for old, new in pairs if old in "zyx" and new in "zyx"}
    doubt = grid.doubt
    for axis, length in zip(letters, stored.array.shape, strict=True):
        if axis in "zyx" and axis not in formerly:
            # A file that mistakes its slices for frames or channels may still state their spacing.
            if axis not in formerly.values():
                formerly[axis] = axis
            if length > 1 and (grid.binding or set(grid.steps.values()) - {1}):
                step = grid.steps.get(formerly.get(axis, ""))
                doubt = doubt or f"it does not call that axis {axis}, " + (
                    f"whose spacing is taken as {step:g} {grid.unit}".strip()
                    if step
                    else "and states no spacing along it, so sigma is in pixels"
                )
    if all(old == new for new, old in formerly.items()):
        return replace(grid, doubt=doubt)
    steps, origin = (
        {new: given[old] for new, old in formerly.items() if old in given}
        for given in (grid.steps, grid.origin)
    )
    return replace(grid, steps=steps, origin=origin, doubt=doubt)


def _fitted(axes: str, stored: Stored) -> str:
    """Return the caller's letters, who may leave out the axes of length 1."""
    shape = stored.array.shape
    if len(axes) == len(shape):
        return axes
    if len(axes) == sum(length > 1 for length in shape):
        letters = iter(axes)
        return "".join(next(letters) if length > 1 else "c" for length in shape)
    raise InputError(f"its shape is {tuple(shape)}, which the axes {axes} do not fit")


def _guessed(stored: Stored, dimension: int | None) -> str:
    shape, axes = tuple(stored.array.shape), stored.axes
    if set(axes) == {"?"}:
        if len(shape) == 2 or (len(shape) == 3 and dimension == 3):
            return "zyx"[-len(shape) :]
        if len(shape) == 3 and shape[2] <= 4 and stored.guessed:
            return "yxs"
        if sum(length > 1 for length in shape) == 3 and dimension == 3:
            return _fitted("zyx", stored)
        raise InputError(
            f"its shape is {shape}, and it does not say what its axes are; say so in "
            f"{HOW_TO_SAY}, such as {_examples(len(shape))}"
        )
    if axes == "syx" and stored.guessed and dimension == 3:  # three or four slices, saved bare
        return "zyx"
    axes = "".join("c" if a == "?" and n == 1 else a for a, n in zip(axes, shape, strict=True))
    if axes.count("?") == 1 and dimension == 3 and "z" not in axes:
        axes = axes.replace("?", "z")
    if "?" in axes and {"y", "x"} <= set(axes):
        deep = "" if "z" in axes else f"{axes.replace('?', 'z', 1).replace('?', 'c')} (slices) or "
        raise InputError(
            f"it has {shape[axes.index('?')]} pages, a stack that does not say what they are; say "
            f"{deep}{axes.replace('?', 'c')} (channels) in {HOW_TO_SAY}"
        )
    if not {"y", "x"} <= set(axes) or any(axes.count(letter) > 1 for letter in "tzyxs"):
        raise InputError(f"its axes, {axes}, are not understood; say them in {HOW_TO_SAY}")
    return axes


def _examples(count: int) -> str:
    return "zyx (a volume) or cyx (channels)" if count == 3 else "c" * (count - 3) + "zyx"
