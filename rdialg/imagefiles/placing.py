"""Deciding the spacing and handedness that a scan is measured in, and where its maps then lie."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imagefiles.scan import Scan

Spacing = Sequence[float] | Literal["file"] | None

_HOW_TO_SAY = "--spacing (spacing= in Python)"
UNEQUAL = 1.002  # resolutions are often rounded to whole pixels per metre or inch


class Place(NamedTuple):
    """Where the pixels of a scan lie."""

    spacing: tuple[float, ...] | None  # of (z,) y, x, if sigma is measured by it and not in pixels
    unit: str
    affine: NDArray[np.float64]  # from (x, y, z, 1) to the world; a plane's own, even in pixels

    @property
    def mirrored(self) -> bool:
        """Whether the axes x, y, z are left-handed in the world."""
        return bool(np.linalg.det(self.affine[:3, :3]) < 0)

    @property
    def steps(self) -> dict[str, float]:
        """The size of a pixel in the world, by axis."""
        lengths = np.linalg.norm(self.affine[:3, :3], axis=0).tolist()
        # The spacing is rounded to the digits that the file holds, and so comes first.
        exact = zip("xyz", reversed(self.spacing or ()), strict=False)
        return dict(zip("xyz", lengths, strict=True)) | dict(exact)

    @property
    def is_upright(self) -> bool:
        """Whether the axes are the world's, so that the steps and the origin say everything."""
        return self._runs_along(1)

    @property
    def is_downward(self) -> bool:
        """Whether the axes are the world's, but that z runs backwards."""
        return self._runs_along(-1)

    def _runs_along(self, sign_of_z: int) -> bool:
        steps = np.array([*self.steps.values()])
        wanted = np.diag(steps * [1, 1, sign_of_z])
        return bool(np.allclose(self.affine[:3, :3], wanted, rtol=0, atol=1e-4 * steps))

    @property
    def origin(self) -> dict[str, float]:
        """The position of the first pixel, by the world's axis."""
        return dict(zip("xyz", self.affine[:3, 3].tolist(), strict=True))


def place_of(scan: Scan, spacing: Spacing = None) -> Place:
    """Return the place. A ``spacing`` in the file's order of axes overrules the file's own."""
    grid, affine = scan.grid, _own_affine(scan)
    if spacing is None or (isinstance(spacing, str) and spacing == "file"):
        steps = _own_steps(scan, asked=spacing is not None)
        if steps is None and len(scan.axes) == 3:
            return Place(None, "", np.eye(4))
        return Place(steps, grid.unit, affine)
    spacing = _checked(spacing)
    if len(spacing) not in (1, len(scan.axes)):
        raise InputError(
            f"{scan.name} has the axes {', '.join(scan.file_axes)}, so the spacing needs one "
            f"number or {len(scan.axes)}, not {len(spacing)}"
        )
    given = dict(zip(scan.file_axes, np.resize(spacing, len(scan.axes)).tolist(), strict=True))
    for axis, step in given.items():
        column = affine[:3, "xyz".index(axis)]
        column *= step / np.linalg.norm(column)
    # A print's dots per inch say nothing of the unit that the caller has in mind.
    unit = grid.unit if grid.origin or grid.binding else ""
    return Place(tuple(given[axis] for axis in scan.axes), unit, affine)


def check_component_axes(scan: Scan, place: Place) -> None:
    """Refuse a vector field in a file whose axes are not those of its own world.

    Some programs store the components along the array's axes, and others along the world's. No
    format says which, and the wrong choice would give plausible numbers.
    """
    is_turned = scan.stored.orientation not in (0, 1) or scan.grid.to_file is not None
    in_own_world = place._replace(affine=scan.grid.to_own_world @ place.affine)
    if is_turned or place.mirrored or not in_own_world.is_upright:
        how = "left-handed" if place.mirrored else "turned"
        raise InputError(
            f"{scan.name}: its axes are {how} in the world, and it does not say whether the "
            "vectors' components lie along those or along the world's; save them along the "
            "array's own x, y, z in a .npy, and give --axes and --spacing"
        )
    if scan.grid.components_doubt:
        scan.warn(scan.grid.components_doubt)


def _own_affine(scan: Scan) -> NDArray[np.float64]:
    """Return a copy of the file's affine, or the one that its steps and its origin make."""
    grid, affine = scan.grid, np.eye(4)
    if grid.affine is not None:
        affine[:] = grid.affine
        return affine
    for index, axis in enumerate("xyz"):
        if axis in scan.axes:
            affine[index, index] = grid.steps.get(axis, 1)
        affine[index, 3] = grid.origin.get(axis, 0.0)
    return affine


def _checked(spacing: object) -> list[float]:
    with suppress(TypeError, ValueError):
        steps = np.atleast_1d(np.asarray(spacing, np.float64))
        if steps.ndim == 1 and (steps > 0).all() and np.isfinite(steps).all():
            return list(steps.tolist())
    raise InputError(f"the spacing must be positive numbers, not {spacing!r}")


def _own_steps(scan: Scan, asked: bool) -> tuple[float, ...] | None:
    """Return the file's spacing if sigma is measured by it. It is ``asked`` for by "file"."""
    grid = scan.grid
    steps = tuple(abs(grid.steps[axis]) for axis in scan.axes if axis in grid.steps)
    complete = len(steps) == len(scan.axes)
    in_pixels = len(scan.axes) == 2 and not grid.binding  # as a picture is, unless asked
    binding = asked or not in_pixels
    # What is wrong with the spacing of slices does not harm a plane.
    fault = "" if complete and in_pixels else grid.fault
    if binding and (fault or (asked and not complete)):
        raise InputError(
            f"{scan.name}: {fault or 'it states no spacing'}; to go on as it is, give the spacing "
            f"of {', '.join(scan.file_axes)} in {_HOW_TO_SAY}"
        )
    if grid.doubt and not in_pixels:
        scan.warn(f"{grid.doubt}; {_HOW_TO_SAY} gives another")
    if binding and complete:
        return steps
    across = [abs(grid.steps.get(axis, 0)) for axis in "yx"]
    if min(across) and max(across) > UNEQUAL * min(across):
        own = ", or say --spacing file" if complete else ""
        scan.warn(
            f"its pixels are not square ({across[0]:.4g} high, {across[1]:.4g} wide), but are "
            f"taken to be; give their size in {_HOW_TO_SAY}{own}"
        )
    return None
