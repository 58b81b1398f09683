"""The grid that a file's pixels lie on, and the units of length that formats state it in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Each unit in picometres, which keeps the ratios exact, and its names. OME-Zarr's is the first.
UNITS: dict[str, tuple[int, list[str]]] = {
    "pm": (1, ["picometer"]),
    "Å": (100, ["angstrom", "\u212b", "\\u00c5", "\\u212b"]),
    "nm": (10**3, ["nanometer"]),
    "µm": (10**6, ["micrometer", "micron", "um", "\u03bcm", "\\u00b5m"]),
    "mm": (10**9, ["millimeter"]),
    "cm": (10**10, ["centimeter"]),
    "in": (254 * 10**8, ["inch", "inches"]),
    "m": (10**12, ["meter"]),
    "km": (10**15, ["kilometer"]),
}
# The cosine between two axes, or the relative difference of two steps, that rounding explains.
ROUNDING = 1e-3
# The share of a step by which a slice may be out of place. DICOM's positions often have 2 decimals.
_MISPLACED = 0.05


@dataclass
class Grid:
    """Where the pixels lie. The keys are the letters x, y and z, as far as the file tells."""

    steps: dict[str, float] = field(default_factory=dict)
    origin: dict[str, float] = field(default_factory=dict)
    unit: str = ""
    affine: NDArray[np.float64] | None = None  # from (x, y, z, 1), if the axes may be turned
    # Whether a plane, too, is measured by these steps. That of a picture format is in pixels.
    binding: bool = False
    doubt: str = ""  # to be said if the steps are used
    fault: str = ""  # why they cannot be used
    nifti_header: Any = None
    # For a slice across the file's x or y: takes its indices (x, y, z, 1) to the file's.
    to_file: NDArray[np.float64] | None = None
    # Takes the affine's world to the one that the file itself measures vectors in.
    to_own_world: NDArray[np.float64] = field(default_factory=lambda: np.eye(4))
    components_doubt: str = ""  # to be said if the channels are used as a vector
    geotiff_tags: list[tuple[Any, ...]] = field(default_factory=list)


def conversion(unit: str, into: str) -> float | None:
    """Return how many of the second unit the first is, or None if that is not known."""
    if unit in UNITS and into in UNITS:
        return UNITS[unit][0] / UNITS[into][0]
    return 1.0 if unit == into else None


def unit_symbol(name: Any) -> str:
    """Return the symbol of a unit of length; an unknown unit keeps its name, and none is empty.

    >>> unit_symbol("Microns"), unit_symbol("pixel"), unit_symbol("furlong")
    ('µm', '', 'furlong')
    """
    text = str(name or "").strip()
    # A symbol keeps its case, since Mm is not mm.
    word = text.lower().replace("metre", "meter") if len(text) > 2 else text
    singular = word.removesuffix("s") if len(word) > 3 else word
    for symbol, (_, names) in UNITS.items():
        if word in (symbol, *names) or singular in names:
            return symbol
    return "" if word in ("pixel", "pixels", "px", "none") else text


def measured_grid(
    steps: Mapping[str, Any], units: Mapping[str, Any], origin: Mapping[str, Any] | None = None
) -> Grid:
    """Return the grid of steps and positions that have a unit for each axis, in the unit of x."""
    symbols = {axis: unit_symbol(units.get(axis)) for axis in steps}
    grid = Grid(unit=symbols.get("x", ""))
    for axis, symbol in symbols.items():
        factor = conversion(symbol, grid.unit)
        if factor is None:
            factor = 1.0
            grid.fault = (
                f"its x is in {grid.unit or 'no unit'} and its {axis} in {symbol or 'no unit'}"
            )
        try:
            # Rounded, so that 500 nm is 0.5 µm.
            step = float(f"{float(steps[axis]) * factor:.15g}")
            grid.origin[axis] = float((origin or {}).get(axis, 0)) * factor
        except (TypeError, ValueError):
            step = math.nan
        if math.isfinite(step) and step:
            grid.steps[axis] = step
        else:
            grid.fault = f"its spacing along {axis} is {steps[axis]}"
    return grid


def affine_grid(affine: NDArray[Any], lengths: Mapping[str, int], unit: str) -> Grid:
    """Return the grid of an affine, for an array whose axes have these lengths."""
    affine = np.array(affine, np.float64)
    axes = "xyz" if lengths.get("z", 1) > 1 else "xy"
    grid = Grid(unit=unit, binding=True)
    steps = np.linalg.norm(affine[:3, : len(axes)], axis=0)
    if not (np.isfinite(affine).all() and steps.all()):
        grid.fault = f"its affine gives the spacing {listed(steps)}"
        return grid
    # A header's float32 holds seven digits, and 0.7 should stay 0.7.
    grid.steps = {axis: float(f"{step:.7g}") for axis, step in zip(axes, steps, strict=True)}
    grid.origin = dict(zip("xyz", affine[:3, 3].tolist(), strict=True))
    grid.affine = affine
    # Nothing varies along an axis of one voxel, so that may point anywhere.
    long = [index for index, axis in enumerate(axes) if lengths.get(axis, 1) > 1]
    directions = affine[:3, long] / steps[long]
    cosine = np.abs(np.triu(directions.T @ directions, 1)).max(initial=0)
    if cosine > ROUNDING:
        angle = math.degrees(math.asin(min(1, cosine)))
        grid.fault = (
            f"its affine is sheared (axes are {angle:.2g}° from a right angle), so it should be "
            "resampled on a rectangular grid"
        )
    return grid


def stacked_grid(first: NDArray[np.float64], corners: NDArray[np.float64], unit: str) -> Grid:
    """Return the grid of parallel slices, from one's affine and each one's first pixel."""
    affine = first.copy()
    affine[:3, 2] = (corners[-1] - corners[0]) / (len(corners) - 1)
    affine[:3, 3] = corners[0]
    grid = affine_grid(affine, dict.fromkeys("xyz", len(corners)), unit)
    if "sheared" in grid.fault:
        grid.fault = f"its slices are tilted, as by a gantry: {grid.fault}"
    even = corners[0] + np.outer(np.arange(len(corners)), affine[:3, 2])
    if np.linalg.norm(corners - even, axis=1).max() > _MISPLACED * np.linalg.norm(affine[:3, 2]):
        gaps = np.linalg.norm(np.diff(corners, axis=0), axis=1)
        grid.fault = (
            f"its slices are unevenly spaced ({gaps.min():.4g} to {gaps.max():.4g} {unit} apart), "
            "so some are missing, or it should be resampled"
        )
    return grid


def facing_normal(across: NDArray[np.float64], down: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the unit normal of a plane that does not depend on the way its axes are stored.

    It points to the side from which the world's own axes xy, xz or yz are right-handed.
    """
    normal = np.cross(across, down)
    nearest = int(np.abs(normal).argmax())
    sign = (1, -1, 1)[nearest]  # y × z is x, but x × z is −y
    return np.asarray(sign * np.sign(normal[nearest]) * normal / np.linalg.norm(normal))


def listed(steps: NDArray[np.float64]) -> str:
    """Return steps as a message spells them."""
    return " × ".join(f"{step:g}" for step in steps)
