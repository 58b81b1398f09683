"""The audit of a list of formulas.

docs/proofs/format-lists.md specifies the records, and docs/proofs/theorems-lists.md has the
theorems.
"""

from collections.abc import Iterable

from ..budget import Budget
from ..claim import describe, read_header
from ..faults import Refuted, require
from ..fields import LIST, WHOLE
from ..reading import Reader
from .functional import check_functional
from .lacking import check_lacking
from .members import Members
from .relations import check_linear, check_needed, check_polynomials
from .variables import Variables

_SHOWN = 12  # of a long list in a verdict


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

    def named(indices: Iterable[int]) -> str:
        return _listed([*map(members.label, sorted(indices))])

    unstated = set(range(len(members.names))) - members.formulas.keys()
    scope = describe(space, degree).removeprefix("These are ").removesuffix(".")
    statements = [
        f"Polynomials, as this file records them: {len(members.formulas):,}. Their names are only "
        "labels.",
        unstated and f"Further formulas, of which nothing is claimed: {named(unstated)}.",
        f"Not invariant under {space.group}({space.dimension}): "
        f"{named(members.formulas.keys() - invariants)}.",
        f"The polynomials' linear rank is {totals['linear_rank']:,}.",
        f"Their functional rank is {'at least ' * (not maximal)}{len(independent):,}.",
        solved and f"Each bound to the independent ones by an equation: {named(solved)}.",
        f"Invariants that are {'shown to be ' * bool(undecided)}polynomials in the remaining ones: "
        f"{named(redundant)}.",
        f"Undecided, and so perhaps polynomials in the others too: {named(undecided)}."
        if undecided
        else f"None of the remaining {len(kept):,} is a polynomial in the rest of them.",
        f"{'Shown to be lacking among the' if mixed else 'Lacking'} generators of {scope}: "
        f"{_listed(lacking)}.",
        "With the list's invariants they generate all of those"
        + ", apart from terms beyond the bounds" * mixed
        + ", and no fewer would.",
        superseded and f"They make at least these redundant too: {named(superseded)}.",
    ]
    return [statement for statement in statements if isinstance(statement, str)]


def _listed(items: list[str]) -> str:
    shown = ", ".join(items[:_SHOWN]) + ", ..." * (len(items) > _SHOWN)
    return f"{len(items):,} ({shown})" if items else "none"
