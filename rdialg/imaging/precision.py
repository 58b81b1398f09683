"""Keeping values within the range of their type, or saying that they left it.

Checking every value would cost a pass over the result. Most requests are sure to be safe, by a
bound from the image's range, and only the others are computed in float64 and then checked.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imaging.request import Request
from rdialg.kernel.tables import KernelProgram
from rdialg.pixels.levels import Levels

# All of these are margins, in powers of ten, and none is fitted. Floats reach 10^±38 or 10^±308.
_FLOAT32_CEILING = 34  # leaves room for sums of many terms
_FLOAT32_FLOOR = -36
_FLOAT64_CEILING = 300
_COEFFICIENT_DIGITS = 12  # how far from 1 a formula's numbers may be in float32
_WEIGHT_DIGITS = 30  # and how far the filters' weights
# A derivative is taken to be at most this far above the image's peak, and more for each order.
_ABOVE_PEAK = 1
_ABOVE_PEAK_PER_ORDER = 0.4
_BELOW_SPAN = 3  # a faint region's contrast, beside the image's


def fits_float32(request: Request, levels: Sequence[Levels], sigma: float) -> bool:
    """Say whether the products are sure to stay well within the range of float32.

    Raises InputError where not even float64 could be trusted: see `check_range`.
    """
    program = request.program
    peak = max((each.peak for each in levels), default=0) or 1
    span = min((each.span or 1 for each in levels), default=1)
    # Each order divides a derivative by sigma, unless the scale is normalised away.
    shrink = 0 if request.scale_normalize else math.log10(sigma)

    def largest(order: int) -> float:
        """Return a generous bound on the power of ten of one derivative."""
        growth = _ABOVE_PEAK_PER_ORDER + max(0, -shrink)
        return math.log10(peak) + _ABOVE_PEAK + order * growth

    def faint(order: int) -> float:
        """Return the power of ten of one derivative in a faint region."""
        return math.log10(span) - _BELOW_SPAN - order * max(0, shrink)

    if program.may_be_undefined:  # a quotient matters however small its two sides are
        check_range(program, largest(request.order))
        return False
    if not _has_moderate_numbers(program) or request.order * abs(shrink) > _WEIGHT_DIGITS:
        return False
    if not any(each.peak for each in levels):  # the image is all zeros
        return True
    ceiling = _FLOAT32_CEILING - _gain(program)
    floor = _FLOAT32_FLOOR + program.gain
    return all(
        max(output.peak_degree, 1) * largest(output.order) <= ceiling
        and output.peak_degree * faint(output.order) >= floor
        for output in program.outputs
    )


def could_overflow(program: KernelProgram, digits: float) -> bool:
    """Tell whether inputs of ``10**digits`` could take a step past the range of float64."""
    degree = max(output.peak_degree for output in program.outputs)
    return degree * max(digits, 0) + _gain(program) > _FLOAT64_CEILING


def check_range(program: KernelProgram, digits: float) -> None:
    """Refuse derivatives of ``10**digits`` if a quotient or root could hide their overflow."""
    if could_overflow(program, digits):
        raise InputError("the values could overflow float64; scale or standardize the image")


def narrow(values: NDArray[np.float64], out: NDArray[Any], program: KernelProgram) -> None:
    """Copy ``values`` into ``out``, unless they are beyond the range of its type."""
    with np.errstate(over="ignore", under="ignore"):
        out[...] = values
    # An overflow leaves infinity, or NaN once two of those meet. A quotient's NaN is no fault.
    overflows = np.isinf(out).any() if program.may_be_undefined else not np.isfinite(out).all()
    if overflows:
        wider = ", or ask for float64" if out.itemsize == 4 else ""
        raise InputError(f"the values overflow {out.dtype}; scale or standardize the image{wider}")


def _has_moderate_numbers(program: KernelProgram) -> bool:
    sizes = np.abs(program.coefficients)
    smallest = sizes.min(initial=1)
    return bool(smallest >= 10.0**-_COEFFICIENT_DIGITS) and _gain(program) <= _COEFFICIENT_DIGITS


def _gain(program: KernelProgram) -> float:
    """Return by how many digits the formulas' numbers can raise a value."""
    largest = np.abs(program.coefficients).max(initial=1)
    return max(math.log10(largest), program.gain)
