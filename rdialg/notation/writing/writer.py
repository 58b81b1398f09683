"""Choose how each formula of a table is written, and say where a notation could not be kept."""

import warnings
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache, partial
from itertools import product

from rdialg.algebra.method import method_for
from rdialg.algebra.motions import changing_motion
from rdialg.algebra.parts import paired_entry
from rdialg.errors import InputError
from rdialg.kinds import Part, is_marked
from rdialg.notation.evaluation import as_given, polynomial_terms
from rdialg.notation.normal_form import multiplied_out
from rdialg.notation.printing import Label, operator_tree
from rdialg.notation.quotients import NotPolynomialError
from rdialg.notation.tree import (
    Derivative,
    MatrixEigenvalue,
    Node,
    Product,
    Sum,
    factors_of,
    fold,
    matrix_of,
    multiplied,
    summed,
    tensors_in,
    with_children,
    within_depth,
)
from rdialg.notation.writing.definitions import definitions
from rdialg.notation.writing.entries import Written, in_entries_as_written, in_entries_expanded
from rdialg.notation.writing.gauge import check_gauge, in_gauge
from rdialg.notation.writing.index import with_indices
from rdialg.notation.writing.matrix import as_words
from rdialg.notation.writing.polynomials import components_in, with_polynomials
from rdialg.notation.writing.projection import marked_part
from rdialg.notation.writing.style import LatexStyle, Style
from rdialg.notation.writing.words import NoWordError
from rdialg.operators.graph import Operator
from rdialg.space import Space

NOTATIONS = ("components", "index", "matrix", "gauge")


def check_notation(space: Space, notation: str) -> None:
    """Refuse a notation that is unknown, or that no formula of a space has."""
    if notation not in NOTATIONS:
        raise InputError(f"the notation is one of {', '.join(NOTATIONS)}, not {notation!r}")
    if notation == "gauge":
        check_gauge(space)


def text_of(space: Space, root: Node, notation: str = "components") -> str:
    """Return a tree as it stands, in a notation.

    >>> operator = Operator(((0, 1, 1, 0), (0, 2, 1, 0)))
    >>> [text_of(Space(), operator, notation) for notation in NOTATIONS]
    ['[phi12*phi13]', 'f_i f_ij f_j', 'grad(f)^T H grad(f)', 'Lw^2*Lww']
    """
    return _alone(Writer(space, notation), root)


def latex_of(space: Space, root: Node, notation: str = "components") -> str:
    """Return the same in LaTeX, for use in math mode."""
    return _alone(Writer(space, notation, latex=True), root)


def _alone(writer: "Writer", root: Node) -> str:
    printed = writer.printed(writer.written(root))
    writer.warn()
    return printed


class Writer:
    """Writes formulas of one space. ``taken`` has the names that a user gave to some of them."""

    def __init__(
        self, space: Space, notation: str, *, latex: bool = False, taken: Iterable[str] = ()
    ) -> None:
        check_notation(space, notation)
        self.notation = notation
        self.style = LatexStyle(space, taken) if latex else Style(space, taken)
        self._space = space
        self._with_indices = cache(partial(with_indices, self.style))
        self._as_words = cache(partial(as_words, self.style))
        self._parts: set[Part] = set()
        self._fallbacks: dict[str, list[str]] = {}  # the causes, by the notation used instead
        self._count = 0

    def written(self, root: Node) -> Written:
        """Return a tree as it stands, with its leaves in the notation."""
        return self._converted(root, expand=False)

    def expanded(self, root: Node) -> Written:
        """Return the same, multiplied out if the notation is one of components."""
        return self._converted(root, expand=True)

    def printed(self, written: Written) -> str:
        """Return the text or the LaTeX. A tensor's entries stand in nested brackets."""
        if isinstance(written, list):
            return f"[{self.style.comma.join(map(self.printed, written))}]"
        return self.style.printed(written)

    def definitions(self) -> list[str]:
        """Return sentences that define the parts named so far."""
        if not self._parts:
            return []
        has_words = self.notation == "matrix" and "index" not in self._fallbacks
        return definitions(self.style, self._parts, has_words=has_words)

    def warn(self) -> None:
        """Say how many formulas had to be written in another notation, and why the first had."""
        for used, causes in self._fallbacks.items():
            subject, first = "the formula has", ""
            if self._count > 1:
                verb = "has" if len(causes) == 1 else "have"
                subject = f"{len(causes):,} of the {self._count:,} formulas {verb}"
                first = "" if len(causes) == 1 else "in the first, "
            warnings.warn(
                f"{subject} no {self.notation} form ({first}{causes[0]}), so the notation is "
                f"{used} there",
                stacklevel=4,
            )

    @within_depth()
    def _converted(self, root: Node, expand: bool) -> Written:
        self._count += 1
        if self.notation == "gauge":
            return fold(in_gauge(self.style, root, expand=expand), _tidied_above)
        if self.notation == "components":
            return self._in_components(root, expand)
        reduced = root
        if self._space.is_general and self._space.keeps_lengths:
            reduced = fold(root, self._with_spelled_matrix)
        reduced = with_polynomials(reduced, partial(_in_operators, self._space))
        if _has_components(reduced):
            # Its pieces are not invariant one by one, but they may be when multiplied out.
            reduced = multiplied_out(self._space, root)
            reduced = with_polynomials(reduced, partial(_in_operators, self._space))
        if _has_components(reduced):
            cause = "it is not made of polynomials that turn with the axes"
            self._fallbacks.setdefault("components", []).append(cause)
            return self._in_components(root, expand)
        channels = [tensor.channel for tensor in tensors_in(reduced)]
        self._parts.update(c for c in channels if isinstance(c, Part) and not is_marked(c))
        if self.notation == "matrix":
            try:
                return _with_operators(reduced, self._as_words)
            except NoWordError as error:
                self._fallbacks.setdefault("index", []).append(str(error))
        return _with_operators(reduced, self._with_indices)

    def _with_spelled_matrix(self, node: Node, children: list[Node]) -> Node:
        """Write an eigenvalue's matrix as a covariant, if words do, and not entry by entry."""
        node = with_children(node, children)
        if not isinstance(node, MatrixEigenvalue) or self.notation != "matrix":
            return node
        space = self._space._replace(covariants="S2")
        paired = _in_operators(space, _paired(space, matrix_of(node, space.dimension)))
        if _has_components(paired):
            return node
        try:
            words = _with_operators(paired, partial(as_words, self.style.for_space(space)))
        except NoWordError:
            return node
        function = f"principal_value_{node.index + 1}"
        return Label(self.style.call(function, self.style.printed(words)))

    def _in_components(self, root: Node, expand: bool) -> Written:
        if not self._space.is_general:
            return multiplied_out(self._space, root) if expand else root
        if expand:
            return in_entries_expanded(self.style, root)
        return in_entries_as_written(self.style, root)


def _has_components(root: Node) -> bool:
    """Tell whether a tree names a component. An image's own value is an invariant, and may stay."""
    return any(sum(leaf.powers) for leaf in components_in(root))


def _paired(space: Space, rows: list[list[Node]]) -> Node:
    """Return the scalar that stands for a matrix of trees."""
    terms = []
    for row, column in product(range(space.dimension), repeat=2):
        for (channel, *powers), weight in paired_entry(space, (row, column)).items():
            terms.append(Product((weight, rows[row][column], Derivative(channel, tuple(powers)))))
    return summed(terms)


def _in_operators(space: Space, polynomial: Node) -> Node:
    """Return a polynomial in components as one in generators, if it is one that rotations keep."""
    try:
        terms = polynomial_terms(space, polynomial)
    except NotPolynomialError:
        return polynomial
    marked = {any(is_marked(variable[0]) for variable in factors) for factors in terms}
    if True not in marked:
        space = space.of_invariants()
    for group in (space, space.under_rotations()):
        if len(marked) < 2 and changing_motion(group, terms) is None:
            reduced = method_for(group).in_generators(as_given(polynomial))
            return summed(
                multiplied([operator_tree(own), *(Derivative(v[0], v[1:]) for v in values)])
                for values, own in sorted(reduced.items())
            )
    return polynomial


def _with_operators(root: Node, spell: Callable[[Operator], Node]) -> Node:
    """Return a tree with its operators spelled, and in each product the tensor last."""

    def combine(node: Node, below: list[tuple[bool, Node]]) -> tuple[bool, Node]:
        if isinstance(node, Operator):
            return marked_part(node) is not None, _tidied(spell(node))
        is_tensor = any(own for own, _ in below)
        if isinstance(node, Product):
            below = sorted(below, key=lambda child: child[0])
        return is_tensor, _tidied_above(node, [child for _, child in below])

    _, spelled = fold(root, combine)
    return spelled


def _tidied_above(node: Node, children: list[Node]) -> Node:
    return _tidied(with_children(node, children))


def _tidied(node: Node) -> Node:
    """Return a node with no sum just below a sum, no product below a product, and no factor 1."""
    if isinstance(node, Sum):
        return summed([term for term in map(_tidied, node.children) if term != 0])
    if not isinstance(node, Product):
        return node
    factors = [factor for child in node.children for factor in factors_of(child)]
    coefficient = Fraction(1)
    others = []
    for factor in factors:
        if type(factor) is Fraction:
            coefficient *= factor
        else:
            others.append(factor)
    if not others or not coefficient:
        return coefficient
    return multiplied(others if coefficient == 1 else [coefficient, *others])
