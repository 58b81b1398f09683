"""Running the program on derivatives that are known already."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.imaging.precision import check_range, narrow
from rdialg.imaging.request import Request
from rdialg.kernel.compiling import run_compiled
from rdialg.kernel.layout import new_slots
from rdialg.kernel.loops import map_jets


def evaluate_jets(request: Request, jets: NDArray[np.float64], out: NDArray[Any]) -> None:
    """Fill ``out`` (points, invariants) from one channel's ``jets[point, [r,] q, p]``."""
    evaluate_joint_jets(request, [jets] * len(request.channels), out)


def evaluate_joint_jets(
    request: Request, jets: Sequence[NDArray[np.float64]], out: NDArray[Any]
) -> None:
    """Do as `evaluate_jets`, with the jets of each of ``request.channels``."""
    program = request.program
    of_channel = dict(zip(request.channels, jets, strict=True))
    rows = np.empty((len(program.derivatives), len(out)))
    for row, (channel, *powers) in zip(rows, program.derivatives, strict=True):
        row[...] = of_channel[channel].T[tuple(powers)]  # transposed, x comes first
    if program.may_be_undefined:
        check_range(program, math.log10(np.abs(rows).max(initial=1)))
    points, invariants = out.shape
    values = np.empty((1, 1, invariants, points))  # as one row of one slice of a map
    tables = program.tables(rows.dtype)
    run_compiled(map_jets, rows, new_slots(program.slots, rows.dtype), tables, values)
    request.take_roots(values)
    narrow(values[0, 0].T, out, program)
