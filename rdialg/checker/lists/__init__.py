"""The audit of a list of formulas.

docs/proofs/format-lists.md specifies the records, and docs/proofs/theorems-lists.md has the
theorems.
"""

from ..budget import Budget
from ..claim import read_header, read_space
from ..faults import Refuted, require
from ..fields import LIST, MAX_ORDER, WHOLE, Record
from ..reading import Reader
from ..space import Space
from .bounds import Bounds
from .functional import check_functional
from .lacking import check_lacking
from .members import Members
from .relations import check_linear, check_needed, check_polynomials
from .ring import check_ring
from .statements import Proved, statements
from .variables import Variables


def check_list(reader: Reader) -> list[str]:
    """Check every section in turn, and return the statements that they prove."""
    header, space, degree = read_header(reader, "list")
    if header["version"] == 1 or degree is None:
        raise Refuted("the audit of a list is of format 2 or 3, and has a finite degree")
    budget, bounds = Budget(), Bounds(space, degree)
    components = reader.take("variables", components=LIST)["components"]
    variables = Variables(_with_every_order(header, space), components, budget)
    members = Members(reader, variables, budget)
    # A test on covariants says nothing where a coefficient could be missed.
    is_testable = check_ring(reader, members, header).hold if space.covariants else bool
    invariants = {index for index, formula in members.formulas.items() if formula.invariant}

    linear = check_linear(reader, members)
    redundant = check_polynomials(reader, members, "redundant", invariants, ())
    kept = invariants - redundant.keys()
    undecided = kept - check_needed(reader, members, kept, kept, is_testable)
    relations = [*linear.items(), *redundant.items()]
    independent, maximal, solved = check_functional(reader, members, relations)
    lacking, mixed = check_lacking(reader, members, kept, bounds, "lacking")
    superseded = check_polynomials(reader, members, "superseded", kept, members.operators)

    totals = {
        "formulas": len(members.names),
        "linear_rank": len(members.formulas) - len(linear),
        "functional_rank": len(independent),
        "redundant": len(redundant),
        "lacking": len(lacking),
    }
    ring_size = len([i for i in members.ring if bounds.hold_factor(members.operators[i].structure)])
    if space.covariants:
        totals["invariants"] = ring_size
    end = reader.take("end", **dict.fromkeys(totals, WHOLE))
    for kind, total in totals.items():
        require(end[kind] == total, f"the total '{kind}' is stated as {end[kind]}, but is {total}")

    proved = Proved(
        bounds=bounds,
        ring_size=ring_size,
        linear_rank=totals["linear_rank"],
        functional_rank=len(independent),
        maximal=maximal,
        with_equation=solved,
        redundant=redundant,
        kept=kept,
        undecided=undecided,
        lacking=lacking,
        mixed=mixed,
        superseded=superseded,
    )
    return [*statements(members, proved)]


def _with_every_order(header: Record, space: Space) -> Space:
    """The header's order does not bound the formulas, and a vector field's parts go by order."""
    return read_space(header, MAX_ORDER - 1) if space.field_orders else space
