"""The scales and the spacing of the pixels, which are in one unit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdialg.errors import InputError
from rdialg.limits import MAX_SIGMA, MIN_SIGMA

# Within these, a twelfth derivative's filter stays inside float64.
MIN_SPACING, MAX_SPACING = 1e-20, 1e20

_SLACK = 1 + 1e-6  # files hold their spacing as float32


def checked_sigmas(sigma: ArrayLike) -> tuple[float, ...]:
    """Return one scale or several as a tuple."""
    sigmas = _numbers(sigma)
    if not sigmas.size:
        raise InputError(f"sigma must be a number or a list of numbers, not {sigma!r}")
    return tuple(map(float, sigmas))


def checked_spacing(spacing: ArrayLike | None, dimension: int) -> tuple[float, ...]:
    """Return the distance between pixels along each axis of the array.

    >>> checked_spacing(None, 2), checked_spacing(0.5, 3)
    ((1.0, 1.0), (0.5, 0.5, 0.5))
    """
    steps = _numbers(1 if spacing is None else spacing)
    if steps.size == 1 and not np.ndim(spacing):  # type: ignore[arg-type]
        steps = steps.repeat(dimension)
    if steps.size != dimension:
        axes = ", ".join("zyx"[-dimension:])
        advice = "; for a volume give dimension=3" if steps.size == 3 else ""
        raise InputError(
            f"spacing must be a number, or one for each of the axes ({axes}), not {spacing!r}"
            + advice
        )
    if not all(MIN_SPACING <= float(step) <= MAX_SPACING for step in steps):
        raise InputError(
            f"spacing must be positive, from {MIN_SPACING:g} to {MAX_SPACING:g}, not {spacing!r}"
        )
    return tuple(map(float, steps))


def check_scales(sigmas: Sequence[float], spacing: Sequence[float]) -> None:
    """Refuse a scale of too few pixels along the coarsest axis, or too many along the finest."""
    least = MIN_SIGMA * max(spacing)
    most = MAX_SIGMA * min(spacing)
    for sigma in sigmas:
        if least / _SLACK <= sigma <= most * _SLACK:
            continue
        message = (
            f"sigma must be from {least:g} (below that the pixels do not determine the "
            f"derivatives) to {most:g}, not {sigma:g}"
        )
        if any(step != 1 for step in spacing):
            steps = " × ".join(f"{step:g}" for step in spacing)
            axes = ", ".join("zyx"[-len(spacing) :])
            message += (
                f"; it is in the units of the spacing, {steps} along {axes}, and has to be "
                f"{MIN_SIGMA:g} to {MAX_SIGMA:g} pixels along each axis"
            )
        raise InputError(message)


def _numbers(given: Any) -> NDArray[Any]:
    """Return a number or a list of them as a row, which is empty for anything else."""
    try:
        row = np.atleast_1d(given)
    except (TypeError, ValueError):
        return np.empty(0)
    # A quantity with a unit, or a masked array, is more than its numbers.
    plain = type(row) is np.ndarray and row.ndim == 1 and row.dtype.kind in "uif"
    return row if plain else np.empty(0)
