"""A list's formulas, sorted once into polynomials, quotients and those with roots."""

import re
from collections import Counter
from collections.abc import Container, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from rdialg.algebra.coordinates import Terms
from rdialg.checks.invariance import is_polynomial_tree, polynomial_change, tree_change
from rdialg.checks.moving import is_plainly_invariant
from rdialg.checks.parity import Parity, polynomial_parity, tree_parity
from rdialg.errors import InputError, NotInvariantError
from rdialg.invariants.formula import space_of, tree_of
from rdialg.invariants.invariant import Invariant, is_named, terms_of
from rdialg.invariants.lists import Helpers, misfit_of
from rdialg.invariants.sets import Expressions, as_invariants
from rdialg.lists.polynomials import Combination
from rdialg.notation.normal_form import rational_form
from rdialg.notation.printing import Label, derivative_tree
from rdialg.notation.tree import (
    Node,
    Parameter,
    Power,
    Product,
    Sum,
    has_derivatives,
    parameters_in,
    tensors_in,
)
from rdialg.notation.writing import Writer
from rdialg.operators.graph import Operator
from rdialg.space import Space, Tensor
from rdialg.system.progress import progress

LONGEST_NAME = 200  # of a formula that is called by its text


@dataclass
class Entry:
    """A formula of a list. One in operators alone is not multiplied out until that is needed."""

    space: Space
    formula: Invariant
    name: str
    tree: Node  # without the roots and divisors that cancel
    is_polynomial: bool
    is_rational: bool
    known: Terms | None = None  # its terms, unless they are the formula's own
    other_kind: str | None = None  # why it is not of the covariants' kind. It has no tree then

    @property
    def terms(self) -> Terms:
        """The polynomial."""
        return terms_of(self.formula) if self.known is None else self.known

    @property
    def source(self) -> Terms | Operator:
        """The same, or its operator, which is multiplied out faster."""
        return self.tree if isinstance(self.tree, Operator) else self.terms

    @cached_property
    def is_expanded(self) -> bool:
        """Whether it is a polynomial that costs little to multiply out, beside reading it."""
        return self.is_polynomial and (self.known is not None or has_derivatives(self.tree))

    @cached_property
    def tensors(self) -> set[Tensor]:
        """The tensors that it can hold."""
        return tensors_in(self.tree)

    @cached_property
    def change(self) -> NotInvariantError | None:
        """An example in which the group changes it, if there is one."""
        if self.other_kind:
            return None
        given = tree_of(self.formula)
        if is_plainly_invariant(self.space, given):
            return None
        if self.is_polynomial:
            return polynomial_change(self.space, self.terms, given)
        return tree_change(self.space, given)

    @cached_property
    def parity(self) -> Parity:
        """What a mirror is proved to do to it, if the motions of determinant 1 keep it."""
        if self.other_kind or (self.change and not self.space.has_reflections):
            return None
        given = tree_of(self.formula)
        with suppress(InputError):  # with roots it may not be decidable
            if self.change and tree_change(self.space.without_reflections(), given):
                return None
            if self.is_polynomial:
                return polynomial_parity(self.space, self.terms)
            return tree_parity(self.space, given)
        return None

    @property
    def factor(self) -> Node:
        """What stands for it in a relation: the name that it was given, or else itself."""
        if self.name == self.formula.name and not is_named(self.formula):
            tree = tree_of(self.formula)
            if not self.space.is_general or (isinstance(tree, Operator) and tree.name == self.name):
                return tree
            # Its tree has lost the matrices that it was typed in.
            is_one_word = re.fullmatch(r"\w+(\([^()]*\))?", self.name)
            has_indices = re.search("_[i-t]", self.name)  # brackets close their sum
            return Label(self.name if is_one_word and not has_indices else f"({self.name})")
        # Quoted unless it is one word, so that no name reads as a part of the relation.
        quoted = '"' + self.name.replace('"', '""') + '"'
        return Parameter(self.name if self.name.isidentifier() else quoted)

    @property
    def symbol(self) -> Node:
        """The same, but the paper's formulas keep their RI names too."""
        return Parameter(self.name) if re.fullmatch("RI[0-9]+", self.name) else self.factor


def audited_formulas(
    expressions: Expressions, space: Space, helpers: Helpers, infer: bool = False
) -> tuple[Invariant, ...]:
    """Return a list's formulas. Among tensors, one of another kind is not refused.

    With ``infer`` they are meant to be tensors, and are of the narrowest kind that they all have.
    """
    keep_others = infer or space.covariants is not None
    return as_invariants(
        expressions,
        space,
        multiply_out=False,
        helpers=helpers,
        infer=infer,
        keep_others=keep_others,
    )


def read_entries(
    space: Space, formulas: Sequence[Invariant], longest: int | None, *, with_scalars: bool = False
) -> list[Entry]:
    """Return a list's entries. An unnamed formula with a longer text is called by its number.

    Among tensors a scalar is of another kind, unless ``with_scalars`` lets it be a coefficient.
    """
    # Two formulas of one name would make a relation read as a false one.
    given_names = iter(distinct_names([formula.name for formula in formulas if is_named(formula)]))
    entries = []
    for number, formula in enumerate(progress(formulas, "multiplying out"), 1):
        if is_named(formula):
            name = next(given_names)
        elif longest is not None and len(formula.name) > longest:
            name = f"formula_{number}"
        else:
            name = formula.name
        try:
            entry = _entry(space, formula, name, with_scalars)
            entry.change  # noqa: B018 - here, so that a formula that cannot be used is named
        except InputError as error:
            if is_named(formula):
                raise type(error)(f"{name}: {error}") from None
            if len(formulas) > 1:
                raise type(error)(f"expression {number}: {error}") from None
            raise
        entries.append(entry)
    return entries


def distinct_names(given: Sequence[str]) -> list[str]:
    """Return some names, each repetition with its number."""
    taken = set(given)
    seen: Counter[str] = Counter()
    names = []
    for own in given:
        seen[own] += 1
        name = own
        while seen[own] > 1 and name in taken:
            name += f" #{seen[own]}"
        taken.add(name)
        names.append(name)
    return names


def combination_tree(combination: Combination, trees: Mapping[int, Node]) -> Node:
    """Return a polynomial in a list's members, with these trees in their places."""
    summands: list[Node] = []
    for factors, value in combination.items():
        powers: list[Node] = []
        for index, exponent in Counter(factors).items():
            powers.append(trees[index] if exponent == 1 else Power(trees[index], exponent))
        summands.append(Product((value, *powers)))
    return Sum(tuple(summands)) if summands else Fraction(0)


def combination_text(writer: Writer, combination: Combination, trees: Mapping[int, Node]) -> str:
    """Return the same in a notation."""
    return writer.printed(writer.written(combination_tree(combination, trees)))


def coefficients_first(combination: Combination, coefficients: Container[int]) -> Combination:
    """Return a combination of covariants with the invariants of each term before its tensor."""
    return {
        tuple(sorted(factors, key=lambda index: index not in coefficients)): value
        for factors, value in combination.items()
    }


def _entry(space: Space, formula: Invariant, name: str, with_scalars: bool) -> Entry:
    tree, reason = tree_of(formula), misfit_of(formula)
    if reason and not (with_scalars and space_of(formula).covariants is None):
        fault = f"not of the kind {space.covariants}: {reason}"
        return Entry(space, formula, name, Fraction(0), False, False, other_kind=fault)
    if is_polynomial_tree(tree):
        return Entry(space, formula, name, tree, is_polynomial=True, is_rational=True)
    parameters = parameters_in(tree)
    if parameters:
        raise InputError(
            f"how the formulas depend on one another turns on the value of {min(parameters)}: "
            f"write a number such as 0.04 in place of {min(parameters)}, or list the formulas that "
            "it combines"
        )
    form = rational_form(space, tree)
    if form is None:
        return Entry(space, formula, name, tree, is_polynomial=False, is_rational=False)
    # Both sides are polynomials in the parameters, and here there are none.
    top, bottom = form[0].get((), {}), form[1][()]
    if bottom.keys() == {()}:  # the divisor has cancelled to a constant
        terms = {monomial: value / bottom[()] for monomial, value in top.items()}
        tree = derivative_tree(terms)
        return Entry(space, formula, name, tree, is_polynomial=True, is_rational=True, known=terms)
    quotient = Product((derivative_tree(top), Power(derivative_tree(bottom), -1)))
    return Entry(space, formula, name, quotient, is_polynomial=False, is_rational=True)
