"""The audit of a list of formulas.

docs/proofs/format-lists.md specifies the records, and docs/proofs/theorems-lists.md has the
theorems.
"""

from ..budget import Budget
from ..claim import read_header
from ..faults import Refuted, require
from ..fields import LIST, WHOLE
from ..reading import Reader
from .functional import check_functional
from .lacking import check_lacking
from .members import Members
from .relations import check_linear, check_needed, check_polynomials
from .statements import Proved, statements
from .variables import Variables


def check_list(reader: Reader) -> list[str]:
    """Check every section in turn, and return the statements that they prove."""
    header, space, degree = read_header(reader, "list")
    if header["version"] != 2 or degree is None:
        raise Refuted("the audit of a list is of format 2, and has a finite degree")
    budget = Budget()
    variables = Variables(space, reader.take("variables", components=LIST)["components"], budget)
    members = Members(reader, variables, budget)
    invariants = {index for index, formula in members.formulas.items() if formula.invariant}

    linear = check_linear(reader, members)
    redundant = check_polynomials(reader, members, "redundant", invariants, ())
    kept = invariants - redundant.keys()
    undecided = kept - check_needed(reader, members, kept, kept)
    relations = [*linear.items(), *redundant.items()]
    independent, maximal, solved = check_functional(reader, members, relations)
    lacking, mixed = check_lacking(reader, members, kept, degree)
    superseded = check_polynomials(reader, members, "superseded", kept, members.operators)

    totals = {
        "formulas": len(members.names),
        "linear_rank": len(members.formulas) - len(linear),
        "functional_rank": len(independent),
        "redundant": len(redundant),
        "lacking": len(lacking),
    }
    end = reader.take("end", **dict.fromkeys(totals, WHOLE))
    for kind, total in totals.items():
        require(end[kind] == total, f"the total '{kind}' is stated as {end[kind]}, but is {total}")

    proved = Proved(
        degree=degree,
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
