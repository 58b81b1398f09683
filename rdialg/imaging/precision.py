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


def fits_float32(request: Request, levels: Sequence[Levels], sigma: float) -> bool:
    """Say whether the products are sure to stay well within the range of float32.

    Raises InputError where not even float64 could be trusted: see `check_range`.
    """
    program = request.program
    peak = max((each.peak for each in levels), default=0) or 1
    span = min((each.span or 1 for each in levels), default=1)
    shrink = 0 if request.scale_normalize else math.log10(sigma)

    # Powers of ten for one factor: a generous bound, and the size in a faint region.
    def largest(order: int) -> float:
        return math.log10(peak) + 1 + order * (0.4 + max(0, -shrink))

    def faint(order: int) -> float:
        return math.log10(span) - 3 - order * max(0, shrink)

    if program.may_be_undefined:  # a quotient matters however small its two sides are
        check_range(program, largest(request.order))
        return False
    coefficients = np.abs(program.coefficients)
    if coefficients.min(initial=1) < 1e-12 or coefficients.max(initial=1) > 1e12:
        return False
    if program.gain > 12 or request.order * abs(shrink) > 30:  # or the filters' own weights
        return False
    if not any(each.peak for each in levels):
        return True
    ceiling = 34 - max(math.log10(coefficients.max(initial=1)), program.gain)
    return all(
        max(output.peak_degree, 1) * largest(output.order) <= ceiling
        and output.peak_degree * faint(output.order) >= program.gain - 36
        for output in program.outputs
    )


def check_range(program: KernelProgram, digits: float) -> None:
    """Refuse derivatives of ``10**digits`` if a quotient or root could hide their overflow."""
    degree = max(output.peak_degree for output in program.outputs)
    gain = max(math.log10(np.abs(program.coefficients).max(initial=1)), program.gain)
    if degree * max(digits, 0) + gain > 300:
        raise InputError("the values could overflow float64; scale or standardize the image")


def narrow(values: NDArray[np.float64], out: NDArray[Any], program: KernelProgram) -> None:
    """Copy ``values`` into ``out``, unless they are beyond the range of its type."""
    with np.errstate(over="ignore", under="ignore"):
        out[...] = values
    if np.isinf(out).any() if program.may_be_undefined else not np.isfinite(out).all():
        wider = ", or ask for float64" if out.itemsize == 4 else ""
        raise InputError(f"the values overflow {out.dtype}; scale or standardize the image{wider}")
