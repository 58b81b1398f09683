"""Write an invariant polynomial in a list of one's own, with that list's names."""

import re
from collections.abc import Callable
from typing import Any

from rdialg.errors import InputError, NotReachedError
from rdialg.invariants.formula import Expression, Formula, as_tree
from rdialg.invariants.invariant import is_named
from rdialg.invariants.lists import Helpers
from rdialg.invariants.sets import Expressions, as_invariants, as_list
from rdialg.lists.entries import LONGEST_NAME, combination_tree, read_entries
from rdialg.lists.polynomials import Polynomials
from rdialg.lists.redundancy import is_outside, polynomial_in
from rdialg.notation.evaluation import polynomial_terms
from rdialg.notation.parser import Reader
from rdialg.notation.printing import latex
from rdialg.notation.spelling import plain_word
from rdialg.notation.tree import Node, Parameter, parameters_in, with_leaves
from rdialg.space import Space

_PAPER = "S_P(4,4)"
_IN_LATEX = {c: rf"\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
}


class InBasis(Formula):
    """A formula that shows a list's names, and computes with what they stand for."""

    def __init__(self, tree: Node, space: Space, named: Node, in_latex: Node) -> None:
        super().__init__(tree, space)
        self._named = named
        self._in_latex = in_latex

    def to_latex(self) -> str:
        """Return it in LaTeX, for use in math mode."""
        return latex(self._in_latex)

    def _shown(self) -> Node:
        return self._named


class OwnBasis:
    """A list of invariant polynomials."""

    def __init__(self, space: Space, expressions: Expressions, helpers: Helpers = None) -> None:
        listed = [part for item in as_list(expressions) for part in _paper_names(item)]
        try:
            formulas = as_invariants(listed, space, multiply_out=False, helpers=helpers)
            self._entries = read_entries(space, formulas, LONGEST_NAME)
        except InputError as error:
            raise type(error)(f"in the basis, {error}") from None
        if not self._entries:
            raise InputError("the basis has no formula")
        for entry in self._entries:
            if entry.change:
                raise InputError(f"in the basis, {entry.name[:80]} is {entry.change}")
            if not entry.is_polynomial:
                raise InputError(
                    f"in the basis, {entry.name[:80]} is no polynomial: list a numerator and its "
                    "denominator apart, and what stands under a root in its place"
                )
        self._space = space
        self._polynomials = Polynomials(space, [entry.source for entry in self._entries])
        # No parameter of a user's starts with a digit, so these hold the members' places.
        self._places: dict[int, Node] = {n: Parameter(str(n)) for n in range(len(self._entries))}

    def read(self, expression: Expression) -> Node:
        """Return the tree of an expression, in which a text may use the basis's names."""
        space = self._space
        if not isinstance(expression, str):
            return as_tree(expression, space)
        reader = Reader(space)
        for entry in self._entries:
            if is_named(entry.formula) and _is_free(entry.formula.name, expression, reader):
                reader.define(entry.formula.name, entry.tree)
        return reader.expression(expression)

    def write(self, polynomial: Node, part: str) -> Node:
        """Return an invariant polynomial in the members' places. ``part`` names it in an error."""
        polynomials = self._polynomials
        members = list(self._places)
        target = polynomials.add(polynomial_terms(self._space, polynomial))
        found = polynomial_in(polynomials, target, members)
        if found is not None:
            keys = sorted(found, key=lambda key: (-polynomials.degree(key), key))
            return combination_tree({key: found[key] for key in keys}, self._places)
        # Among homogeneous members the search is complete, as nothing of a higher degree cancels.
        proved = polynomials.are_homogeneous(members) or is_outside(polynomials, target, members)
        if proved:
            error = NotReachedError(
                f"the basis does not reach {part}: it is no polynomial in those formulas. "
                "'rdialg audit' shows which generators a list lacks"
            )
        else:
            error = NotReachedError(
                f"the basis was not found to reach {part}. Its formulas are not homogeneous, so "
                "terms of a higher degree than was tried might still cancel"
            )
        error.proved = proved
        raise error

    def formula(self, tree: Node) -> Formula:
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
            self._space,
            filled(lambda index: entries[index].symbol),
            filled(lambda index: _as_text(entries[index].symbol)),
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
