"""Saying what each axis of a file is: the caller's word first, then the file's, then its shape."""

from collections import Counter
from dataclasses import replace

import numpy as np

from rdialg.errors import InputError
from rdialg.imagefiles.grid import Grid, facing_normal
from rdialg.imagefiles.stored import Stored
from rdialg.pixels.viewing import Coding, plain_coding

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


def axes_of_field(stored: Stored) -> str | None:
    """Return the axes of a vector field whose file has its components last, but does not say so.

    A first axis is not guessed: NumPy and scikit-image put the components there in reverse order.
    """
    shape = tuple(stored.array.shape)
    if stored.axes == "xyzt":  # a NIfTI file, as FSL writes a warp
        dimension = 3 if shape[2] > 1 else 2
        return "xyzc" if shape[3] == dimension else None
    is_bare = stored.guessed or set(stored.axes) == {"?"}
    dimension = len(shape) - 1
    if is_bare and dimension in (2, 3) and shape[-1] == dimension:
        return "zyx"[-dimension:] + "c"
    return None


def with_axes(stored: Stored, axes: str | None, dimension: int | None) -> Stored:
    """Return ``stored`` with no unknown axis or time series left, and the coding that suits."""
    shape = tuple(stored.array.shape)
    if len(shape) < 2 or 0 in shape:
        raise InputError(f"its shape is {shape}, which is that of no image")
    if stored.axes_fault and axes is None:
        raise InputError(f"{stored.axes_fault}; put it there, or say the axes in {HOW_TO_SAY}")
    letters = _guessed(stored, dimension) if axes is None else _fitted(axes, stored)
    _refuse_time_series(stored, letters)
    grid, coding = _renamed_grid(stored, letters), _renamed_coding(stored, letters)
    named = replace(stored, axes=letters, grid=grid, coding=coding)
    if axes is not None:
        named.guessed = False
    if "s" not in letters and (axes is not None or "s" in stored.axes):
        named.colour_doubts = []
    if dimension == 2 or (dimension is None and axes is None):
        return _as_plane(named)
    return named


def _refuse_time_series(stored: Stored, letters: str) -> None:
    pairs = list(zip(letters, stored.array.shape, strict=True))
    frames = dict(pairs).get("t", 1)
    if frames == 1:
        return
    needed = "".join(axis for axis, length in pairs if length > 1 or axis in "yx")
    message = (
        f"it is a time series of {frames} frames; to evaluate each frame by itself, say that they "
        f"are channels, by {needed.replace('t', 'c')} in {HOW_TO_SAY}"
    )
    if "z" not in needed and stored.grid.affine is None:
        message += f", or that they are slices, by {needed.replace('t', 'z')}"
    raise InputError(message)


def _renamed_coding(stored: Stored, letters: str) -> Coding:
    """Return the coding under the new letters, which may make a colour or take one apart."""
    coding = stored.coding
    if "s" in letters and letters.find("s") != stored.axes.find("s"):
        samples = stored.array.shape[letters.index("s")]
        if samples > 4 or (samples > 1 and coding.palette is not None):
            raise InputError(f"its {samples} bands are no colour; call them c, for channels")
        colour = plain_coding(samples, stored.array.dtype)
        return coding._replace(model=colour.model, alpha=colour.alpha)
    if "s" not in letters and stored.lengths.get("s", 1) > 1:
        white = coding.full if coding.white else None
        return coding._replace(
            model="grey", white=white, alpha=None, transparent=None, palette=None
        )
    return coding


def _as_plane(stored: Stored) -> Stored:
    """Return a single slice across y or x, such as a coronal one, as a plane with an x and a y."""
    lengths, grid = stored.lengths, stored.grid
    thin = [axis for axis in "xy" if lengths[axis] == 1]
    if lengths.get("z", 1) == 1 or len(thin) != 1 or stored.orientation not in (0, 1):
        return stored
    formerly = "xzy" if thin == ["y"] else "yzx"  # the file's names of the plane's x, y and z
    renamed = str.maketrans(formerly, "xyz")
    steps = {axis.translate(renamed): step for axis, step in grid.steps.items()}
    to_file = np.eye(4)[:, [*map("xyz".index, formerly), 3]]
    plane = replace(grid, steps=steps, to_file=to_file, binding=grid.binding or "z" in grid.steps)
    if grid.affine is None:
        plane.origin = {axis.translate(renamed): at for axis, at in grid.origin.items()}
    else:
        # The direction of the thin axis is arbitrary, and must not decide the plane's handedness.
        across, down, through = (grid.affine @ to_file)[:3, :3].T
        if through @ facing_normal(across, down) < 0:
            to_file[:, 2] *= -1
        plane.affine = grid.affine @ to_file
    return replace(stored, axes=stored.axes.translate(renamed), grid=plane)


def _renamed_grid(stored: Stored, letters: str) -> Grid:
    """Return the grid under the new letters: a step stays with its axis of the array."""
    grid, pairs = stored.grid, list(zip(stored.axes, letters, strict=True))
    is_placed = grid.affine is not None or bool(grid.geotiff_tags)
    if is_placed and any(old in "zyx" and new not in (old, "c") for old, new in pairs):
        raise InputError(f"its affine belongs to the axes {stored.axes}, which are not {letters}")
    # For each axis of space, the file's axis whose step it takes.
    formerly = {new: old for old, new in pairs if old in "zyx" and new in "zyx"}
    states_spacing = grid.binding or any(step != 1 for step in grid.steps.values())
    doubt = grid.doubt
    for axis, length in zip(letters, stored.array.shape, strict=True):
        if axis not in "zyx" or axis in formerly:
            continue
        # A file that mistakes its slices for frames or channels may still state their spacing.
        if axis not in formerly.values():
            formerly[axis] = axis
        if length > 1 and states_spacing and not doubt:
            doubt = _renaming_doubt(axis, grid.steps.get(formerly.get(axis, "")), grid.unit)
    if all(old == new for new, old in formerly.items()):
        return replace(grid, doubt=doubt)
    steps = {new: grid.steps[old] for new, old in formerly.items() if old in grid.steps}
    origin = {new: grid.origin[old] for new, old in formerly.items() if old in grid.origin}
    return replace(grid, steps=steps, origin=origin, doubt=doubt)


def _renaming_doubt(axis: str, step: float | None, unit: str) -> str:
    start = f"it does not call that axis {axis}"
    if step:
        return f"{start}, whose spacing is taken as {step:g} {unit}".strip()
    return f"{start}, and states no spacing along it, so sigma is in pixels"


def _fitted(axes: str, stored: Stored) -> str:
    """Return the caller's letters, who may leave out the axes of length 1."""
    shape = tuple(stored.array.shape)
    if len(axes) == len(shape):
        return axes
    if len(axes) == _long_axes(shape):
        letters = iter(axes)
        return "".join(next(letters) if length > 1 else "c" for length in shape)
    raise InputError(f"its shape is {shape}, which the axes {axes} do not fit")


def _long_axes(shape: tuple[int, ...]) -> int:
    return len(shape) - shape.count(1)


def _guessed_from_shape(stored: Stored, dimension: int | None) -> str:
    """Return the letters of an array that names none of its axes."""
    shape = tuple(stored.array.shape)
    if len(shape) == 2:
        return "yx"
    if dimension == 3 and 3 in (len(shape), _long_axes(shape)):
        return _fitted("zyx", stored)
    if len(shape) == 3 and shape[2] <= 4 and stored.guessed:
        return "yxs"
    raise InputError(
        f"its shape is {shape}, and it does not say what its axes are; say so in "
        f"{HOW_TO_SAY}, such as {_examples(len(shape))}"
    )


def _guessed(stored: Stored, dimension: int | None) -> str:
    """Return the file's letters, with each unknown one settled."""
    shape, axes = tuple(stored.array.shape), stored.axes
    if set(axes) == {"?"}:
        return _guessed_from_shape(stored, dimension)
    if axes == "syx" and stored.guessed and dimension == 3:  # three or four slices, saved bare
        return "zyx"
    # An unknown axis of length 1 does no harm as a channel.
    pairs = zip(axes, shape, strict=True)
    axes = "".join("c" if (axis, length) == ("?", 1) else axis for axis, length in pairs)
    if axes.count("?") == 1 and dimension == 3 and "z" not in axes:
        axes = axes.replace("?", "z")
    if "?" in axes and {"y", "x"} <= set(axes):
        choices = f"{axes.replace('?', 'c')} (channels)"
        if "z" not in axes:
            choices = f"{axes.replace('?', 'z', 1).replace('?', 'c')} (slices) or {choices}"
        raise InputError(
            f"it has {shape[axes.index('?')]} pages, a stack that does not say what they are; say "
            f"{choices} in {HOW_TO_SAY}"
        )
    if not {"y", "x"} <= set(axes) or any(axes.count(letter) > 1 for letter in "tzyxs"):
        raise InputError(f"its axes, {axes}, are not understood; say them in {HOW_TO_SAY}")
    return axes


def _examples(count: int) -> str:
    return "zyx (a volume) or cyx (channels)" if count == 3 else "c" * (count - 3) + "zyx"
