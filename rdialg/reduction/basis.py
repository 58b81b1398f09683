"""Write an invariant polynomial in a list of one's own, with that list's names.

A tensor is written in the list's tensors. Its coefficients are polynomials in the list's scalars
or, if there are none, in the ring's generators.
"""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from rdialg.algebra.method import method_for
from rdialg.errors import InputError, NotReachedError
from rdialg.invariants.formula import Expression, Formula, as_tree, space_of
from rdialg.invariants.invariant import is_named
from rdialg.invariants.lists import Helpers
from rdialg.invariants.sets import Expressions, as_list
from rdialg.lists.bounds import own_bounds
from rdialg.lists.entries import (
    LONGEST_NAME,
    audited_formulas,
    coefficients_first,
    combination_tree,
    read_entries,
)
from rdialg.lists.polynomials import Polynomials
from rdialg.lists.redundancy import is_outside, polynomial_in
from rdialg.notation.evaluation import polynomial_terms
from rdialg.notation.parser import Reader
from rdialg.notation.spelling import plain_word
from rdialg.notation.tensors.pairing import unpaired
from rdialg.notation.tree import (
    Derivative,
    Node,
    Parameter,
    is_tensor_valued,
    parameters_in,
    with_leaves,
)
from rdialg.notation.writing import latex_of
from rdialg.reduction.shown import InNotation
from rdialg.space import Space

_PAPER = "S_P(4,4)"
_IN_LATEX = {c: rf"\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
}


class InBasis(InNotation):
    """A formula that shows a list's names, and computes with what they stand for."""

    def __init__(
        self, tree: Node, space: Space, named: Node, in_latex: Node, notation: str
    ) -> None:
        super().__init__(tree, space, notation)
        self._named = named
        self._in_latex = in_latex

    def to_latex(self) -> str:
        """Return it in LaTeX, for use in math mode."""
        return latex_of(self._space, self._in_latex, self._notation)

    def _shown(self) -> Node:
        return self._named


class OwnBasis:
    """A list of invariant polynomials. With ``infer``, its tensors give the kind of its space."""

    def __init__(
        self, space: Space, expressions: Expressions, helpers: Helpers = None, infer: bool = False
    ) -> None:
        listed = [part for item in as_list(expressions) for part in _paper_names(item)]
        try:
            formulas = audited_formulas(listed, space, helpers, infer)
            spaces = [space_of(formula) for formula in formulas]
            space = next((each for each in spaces if infer and each.covariants), space)
            self._entries = read_entries(space, formulas, LONGEST_NAME, with_scalars=True)
        except InputError as error:
            raise type(error)(f"in the basis, {error}") from None
        if not self._entries:
            raise InputError("the basis has no formula")
        for entry in self._entries:
            if entry.other_kind:
                raise InputError(f"in the basis, {entry.name[:80]} is {entry.other_kind}")
            if entry.change:
                raise InputError(f"in the basis, {entry.name[:80]} is {entry.change}")
            if not entry.is_polynomial:
                raise InputError(
                    f"in the basis, {entry.name[:80]} is no polynomial: list a numerator and its "
                    "denominator apart, and what stands under a root in its place"
                )
        self.space = space
        self._polynomials = Polynomials(space, [entry.source for entry in self._entries])
        # No parameter of a user's starts with a digit, so these hold the members' places.
        self._places: dict[int, Node] = {n: Parameter(str(n)) for n in range(len(self._entries))}
        self._tensors = {n for n in self._places if is_tensor_valued(self._entries[n].tree)}
        self._has_scalars = any(
            self._polynomials[n].pieces for n in self._places.keys() - self._tensors
        )

    def read(self, expression: Expression) -> Node:
        """Return the tree of an expression, in which a text may use the basis's names."""
        space = self.space
        if not isinstance(expression, str):
            return as_tree(expression, space)
        reader = Reader(space)
        for index, entry in enumerate(self._entries):
            if is_named(entry.formula) and _is_free(entry.formula.name, expression, reader):
                value = unpaired(space, entry.tree) if index in self._tensors else entry.tree
                reader.define(entry.formula.name, value)
        return reader.expression(expression)

    def write(self, polynomial: Node, part: str) -> Node:
        """Return an invariant polynomial in the members' places. ``part`` names it in an error."""
        polynomials = self._polynomials
        target = polynomials.add(polynomial_terms(self.space, polynomial))
        trees = self._places.copy()
        if self.space.covariants and not self._has_scalars:
            trees |= self._ring_members(target)
        members = list(trees)
        found = polynomial_in(polynomials, target, members)
        if found is not None:
            keys = sorted(found, key=lambda key: (-polynomials.degree(key), key))
            terms = {key: found[key] for key in keys}
            return combination_tree(coefficients_first(terms, trees.keys() - self._tensors), trees)
        # Among homogeneous members the search is complete, as nothing of a higher degree cancels.
        proved = polynomials.are_homogeneous(members) or is_outside(polynomials, target, members)
        if proved:
            error = NotReachedError(
                f"the basis does not reach {part}: it is {self._what_it_is_not(polynomial)}. "
                "'rdialg audit' shows which generators a list lacks"
            )
        else:
            error = NotReachedError(
                f"the basis was not found to reach {part}. Its formulas are not homogeneous, so "
                "terms of a higher degree than was tried might still cancel"
            )
        error.proved = proved
        raise error

    def _ring_members(self, target: int) -> dict[int, Node]:
        """Add every generator of the ring that a member's coefficients could need."""
        polynomials, ring = self._polynomials, self.space.of_invariants()
        tensors = polynomials.tensors([target, *self._places])
        degree = own_bounds(ring, polynomials[target].pieces).degree
        order = own_bounds(ring, [tuple(tensors)]).order
        generators = method_for(ring).generators(degree, order)
        members: dict[int, Node] = {polynomials.index(each): each for each in generators}
        for variable in ring.variables(each for each in tensors if each.order == 0):
            own_value = Derivative(variable[0], variable[1:])  # such as f00, which no operator is
            members[polynomials.add({(variable,): Fraction(1)})] = own_value
        return members

    def _what_it_is_not(self, polynomial: Node) -> str:
        if not is_tensor_valued(polynomial):
            return "no polynomial in those formulas"
        coefficients = (
            "polynomials in its scalars" if self._has_scalars else "polynomial invariants"
        )
        return f"no combination of its tensors with {coefficients} as coefficients"

    def formula(self, tree: Node, notation: str) -> Formula:
        """Return the formula of a tree that holds the members' places."""

        def filled(node_of: Callable[[int], Node]) -> Node:
            nodes = {place: node_of(index) for index, place in self._places.items()}
            return with_leaves(tree, lambda leaf: nodes.get(leaf, leaf))

        entries = self._entries
        parameters = {name for name in parameters_in(tree) if not name.isdigit()}
        both = parameters & {entry.name for entry in entries}
        if both:
            raise InputError(
                f"{min(both)} is a parameter, and names a formula of the basis too; rename one"
            )
        return InBasis(
            filled(lambda index: entries[index].tree),
            self.space,
            filled(lambda index: entries[index].symbol),
            filled(lambda index: _as_text(entries[index].symbol)),
            notation,
        )


def _is_free(name: str, expression: str, reader: Reader) -> bool:
    """Tell whether a member's name may hide what the same word means in the notation.

    A derivative's may, as I10 does; where the expression has others of that letter, the reader
    refuses it. Operators, familiar names, parameters and the H of det(H) keep their meaning.
    """
    word = plain_word(name)
    if re.match(r"(?i)p[hs]i[0-9]{2}", word):
        return False
    if word == "H":
        return not re.search(r"(?i)(?<![a-z])(?:det|tr)", expression)
    try:
        return bool(reader.vocabulary.derivative(word)) or not reader.vocabulary.meaning(word)
    except InputError:  # it has a meaning only in another dimension
        return True


def _paper_names(item: Any) -> list[Any]:
    if isinstance(item, str) and item.strip().upper() == "RI":
        return [_PAPER]
    if isinstance(item, str) and re.fullmatch(r"(?:RI[0-9]+[, ]+)+RI[0-9]+", item.strip()):
        return re.findall("RI[0-9]+", item)
    return [item]


def _as_text(symbol: Node) -> Node:
    """Return a name so that LaTeX takes it for text, whatever it holds."""
    if not isinstance(symbol, Parameter):
        return symbol
    return Parameter(r"\text{" + "".join(_IN_LATEX.get(c, c) for c in symbol.name) + "}")
