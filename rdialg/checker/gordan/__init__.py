"""No generator lies above a degree, in three dimensions and under SL, by Gordan's rule.

The records are specified in docs/proofs/format-all-degrees.md, and the theorems that the comments
cite are in docs/proofs/theorems-all-degrees.md. The generators up to that degree are then checked
by `ranks`, whose arithmetic this folder uses.

    cells      the forms, and the sizes of their cells
    values     the helper covariants at zeros of the moduli
    spanned    the records, each of which shows that a cell is spanned
    words      the cells that have to be, and the degree that follows
"""

from typing import NamedTuple

from ..budget import Budget
from ..faults import Unreadable, require
from ..fields import MAX_DEGREE, WHOLE
from ..reading import Reader
from ..space import Space
from .cells import System
from .spanned import check_cells
from .words import least_top_degree


class Top(NamedTuple):
    """A degree above which there is no generator, and the sentence that says why."""

    degree: int
    statement: str


def check_top_degree(reader: Reader, space: Space) -> Top:
    """Check the section that follows a header of all degrees."""
    budget = Budget()
    system = System(space, budget)
    shown = check_cells(reader, system)
    degree = reader.take("top", degree=WHOLE)["degree"]
    least = least_top_degree(system, shown)
    require(degree >= least, f"a generator of degree {least} is not ruled out")
    if degree > MAX_DEGREE:
        raise Unreadable(f"the limit is degree {MAX_DEGREE}")
    statement = (
        f"No degree above {degree} adds a generator, by Gordan's rule "
        f"(helper covariants: {len(shown.helpers):,}; cells spanned: {len(shown.spanned):,})."
    )
    return Top(degree, statement)
