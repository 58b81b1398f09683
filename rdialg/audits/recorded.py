"""The polynomials that a list's certificate records, and whether they are those of a user's list.

The checker proves claims about polynomials, and takes their names as labels. To tie a label to a
formula takes the parser, which the checker does not trust. So that is done here.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq

from rdialg.algebra.coordinates import Terms
from rdialg.algebra.rings import as_fraction
from rdialg.certificate.loading import header_space
from rdialg.errors import InputError
from rdialg.invariants.lists import Helpers
from rdialg.invariants.sets import Expressions
from rdialg.limits import MAX_ORDER
from rdialg.lists.entries import LONGEST_NAME, audited_formulas, read_entries
from rdialg.notation.printing import derivative_tree
from rdialg.notation.writing import text_of
from rdialg.space import Space, Variable

_LONGEST_QUOTE = 120  # characters of a polynomial in a message


class Labelled(NamedTuple):
    """A formula's name and its polynomial: None for a quotient, a root, or another kind."""

    name: str
    terms: Terms | None
    space: Space

    @property
    def polynomial(self) -> str | None:
        """The polynomial in the entries of whole tensors."""
        return None if self.terms is None else text_of(self.space, derivative_tree(self.terms))

    @property
    def why_unrecorded(self) -> str:
        """What a formula without a polynomial is."""
        kind = self.space.covariants
        return f"no polynomial of the kind {kind}" if kind else "no polynomial"


class RecordedList(NamedTuple):
    """What a certificate's claims are about."""

    space: Space
    formulas: list[Labelled]


class Comparison(NamedTuple):
    """Sentences on how a recorded list differs from a given one. Other names alone are no fault."""

    differences: list[str]
    renamed: list[str]


def read_recorded(records: Iterator[dict[str, Any]]) -> RecordedList:
    """Return the list in the records of a certificate that has been proved."""
    header = next(records)
    if header["kind"] != "list":
        raise InputError(
            f"a certificate of the kind {header['kind']} records no list of formulas; "
            "the audit of a list does"
        )
    space = header_space(header)
    variables = _variables(space, next(records)["components"])
    formulas: list[Labelled] = []
    terms: Terms = {}
    for record in records:
        if record["type"] == "unstated":
            formulas.append(Labelled(record["name"], None, space))
        elif record["type"] == "formula":
            terms = {}
            formulas.append(Labelled(record["name"], terms, space))
        elif record["type"] == "terms":
            for coefficient, *indices in record["terms"]:
                monomial = tuple(sorted(variables[index] for index in indices))
                terms[monomial] = terms.get(monomial, Fraction(0)) + as_fraction(fmpq(coefficient))
                if not terms[monomial]:
                    del terms[monomial]
        else:
            break
    return RecordedList(space, formulas)


def _variables(space: Space, components: list[list[int]]) -> list[Variable]:
    """Return the variables of a record, which has only the numbers of their parts."""
    tensors = space.marked_tensors
    if space.has_parts:  # the header's order does not bound the formulas
        tensors += space.tensors_within(MAX_ORDER)
    parts = {int(tensor.channel): tensor.channel for tensor in tensors}
    return [(parts.get(number, number), *powers) for number, *powers in components]


def compare(recorded: RecordedList, expressions: Expressions, helpers: Helpers) -> Comparison:
    """Compare a recorded list with a given one, read in the certificate's space, in any order."""
    given = _labelled(recorded.space, expressions, helpers)
    by_name: dict[str, list[Labelled]] = defaultdict(list)
    for formula in given:
        by_name[formula.name].append(formula)

    # Formulas that agree in name and polynomial cancel. Normally that leaves nothing.
    unmatched = []
    for number, formula in enumerate(recorded.formulas, 1):
        if formula in by_name.get(formula.name, ()):
            by_name[formula.name].remove(formula)
        else:
            unmatched.append((number, formula))

    differences, strangers = [], []
    for number, formula in unmatched:
        subject = f"formula {number} {json.dumps(formula.name)}"
        if formula.name not in by_name:
            strangers.append((subject, formula))
        elif by_name[formula.name]:
            namesake = by_name[formula.name].pop(0)
            differences.append(
                f"{subject} is recorded as {_quoted(formula)}, "
                f"but in the list it is {_quoted(namesake)}"
            )
        else:
            differences.append(f"{subject} is recorded more often than the list has it")

    renamed = []
    left = [formula for formulas in by_name.values() for formula in formulas]
    for subject, formula in strangers:
        twin = next((other for other in left if other.terms == formula.terms), None)
        if twin is None:
            differences.append(f"{subject}, recorded as {_quoted(formula)}, is not in the list")
            continue
        left.remove(twin)
        if _misleads(recorded.space, formula):
            differences.append(
                f"{subject} is recorded as {_quoted(formula)}, which its name is not"
            )
        else:
            renamed.append(f"{subject} stands for the list's {json.dumps(twin.name)}")
    differences += [f"the list's {json.dumps(formula.name)} is not recorded" for formula in left]
    return Comparison(differences, renamed)


def _labelled(space: Space, expressions: Expressions, helpers: Helpers = None) -> list[Labelled]:
    """Return a list as `audit` would record it."""
    formulas = audited_formulas(expressions, space, helpers)
    labelled = []
    for entry in read_entries(space, formulas, LONGEST_NAME):
        terms = None
        if entry.is_polynomial:
            terms = {tuple(sorted(monomial)): value for monomial, value in entry.terms.items()}
        labelled.append(Labelled(entry.name[:LONGEST_NAME], terms, space))
    return labelled


def _misleads(space: Space, formula: Labelled) -> bool:
    """Tell whether a label is no mere word, but reads as another formula than the recorded one."""
    if formula.name.isidentifier():
        return False
    try:
        read = _labelled(space, {"label": formula.name})
    except InputError:
        return False
    return read[0].terms != formula.terms


def _quoted(formula: Labelled) -> str:
    polynomial = formula.polynomial
    if polynomial is None:
        return formula.why_unrecorded
    if len(polynomial) > _LONGEST_QUOTE:
        return polynomial[:_LONGEST_QUOTE] + " ..."
    return polynomial
