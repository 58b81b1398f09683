"""Choose how each formula of a table is written, and say where a notation could not be kept."""

from collections.abc import Iterable
from functools import cache, partial

from rdialg.errors import InputError
from rdialg.kinds import Part, is_marked
from rdialg.notation.normal_form import multiplied_out
from rdialg.notation.printing import Label
from rdialg.notation.tree import (
    MatrixEigenvalue,
    Node,
    fold,
    matrix_of,
    parameters_in,
    tensors_in,
    with_children,
    within_depth,
)
from rdialg.notation.writing.definitions import definitions
from rdialg.notation.writing.entries import Written, in_entries_as_written, in_entries_expanded
from rdialg.notation.writing.gauge import check_gauge, in_gauge
from rdialg.notation.writing.index import with_indices
from rdialg.notation.writing.matrix import as_words
from rdialg.notation.writing.polynomials import (
    has_components,
    in_generators,
    paired_matrix,
    with_polynomials,
)
from rdialg.notation.writing.products import tidied, with_spelled_operators
from rdialg.notation.writing.style import LatexStyle, Style
from rdialg.notation.writing.words import NoWordError
from rdialg.space import Space
from rdialg.system.warning import warn

NOTATIONS = ("components", "index", "matrix", "gauge")


def check_notation(space: Space, notation: str) -> None:
    """Refuse a notation that is unknown, or that no formula of a space has."""
    if notation not in NOTATIONS:
        raise InputError(f"the notation is one of {', '.join(NOTATIONS)}, not {notation!r}")
    if notation == "gauge":
        check_gauge(space)


def text_of(space: Space, root: Node, notation: str = "components") -> str:
    """Return a tree as it stands, in a notation.

    >>> from rdialg.notation.parser import parse
    >>> operator = parse("phi12*phi13")
    >>> [text_of(Space(), operator, notation) for notation in NOTATIONS]
    ['[phi12*phi13]', 'f_i f_ij f_j', 'grad(f)^T H grad(f)', 'Lw^2*Lww']
    """
    return _alone(space, root, notation, latex=False)


def latex_of(space: Space, root: Node, notation: str = "components") -> str:
    """Return the same in LaTeX, for use in math mode."""
    return _alone(space, root, notation, latex=True)


def _alone(space: Space, root: Node, notation: str, *, latex: bool) -> str:
    writer = Writer(space, notation, latex=latex, formulas=[root])
    printed = writer.printed(writer.written(root))
    writer.warn()
    return printed


class Writer:
    """Writes formulas of one space.

    It avoids the ``names`` that a user gave to some of them, and the parameters of ``formulas``.
    """

    def __init__(
        self,
        space: Space,
        notation: str,
        *,
        latex: bool = False,
        names: Iterable[str] = (),
        formulas: Iterable[Node] = (),
    ) -> None:
        check_notation(space, notation)
        self.notation = notation
        taken = list(names)
        if notation in ("index", "matrix"):  # the others have no constants
            taken += [name for formula in formulas for name in parameters_in(formula)]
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
            warn(
                f"{subject} no {self.notation} form ({first}{causes[0]}), so the notation is "
                f"{used} there"
            )

    @within_depth()
    def _converted(self, root: Node, expand: bool) -> Written:
        self._count += 1
        if self.notation == "gauge":
            return tidied(in_gauge(self.style, root, expand=expand))
        if self.notation == "components":
            return self._in_components(root, expand)
        reduced = root
        if self._space.is_general and self._space.keeps_lengths:
            reduced = fold(root, self._with_spelled_matrix)
        reduced = with_polynomials(reduced, partial(in_generators, self._space))
        if has_components(reduced):
            # Its pieces are not invariant one by one, but they may be when multiplied out.
            reduced = multiplied_out(self._space, root)
            reduced = with_polynomials(reduced, partial(in_generators, self._space))
        if has_components(reduced):
            cause = "it is not made of polynomials that turn with the axes"
            self._fallbacks.setdefault("components", []).append(cause)
            return self._in_components(root, expand)
        self._note_parts(reduced)
        if self.notation == "matrix":
            try:
                return with_spelled_operators(reduced, self._as_words)
            except NoWordError as error:
                self._fallbacks.setdefault("index", []).append(str(error))
        return with_spelled_operators(reduced, self._with_indices)

    def _with_spelled_matrix(self, node: Node, children: list[Node]) -> Node:
        """Write an eigenvalue's matrix as a covariant, if it is one, and not entry by entry."""
        node = with_children(node, children)
        if not isinstance(node, MatrixEigenvalue):
            return node
        space = self._space._replace(covariants="S2")
        paired = in_generators(space, paired_matrix(space, matrix_of(node, space.dimension)))
        if has_components(paired):
            return node
        spell = as_words if self.notation == "matrix" else with_indices
        try:
            matrix = with_spelled_operators(paired, partial(spell, self.style.for_space(space)))
        except NoWordError:
            return node
        self._note_parts(paired)
        function = f"principal_value_{node.index + 1}"
        return Label(self.style.call(function, self.style.printed(matrix)))

    def _note_parts(self, root: Node) -> None:
        for _, channel in tensors_in(root):
            if isinstance(channel, Part) and not is_marked(channel):
                self._parts.add(channel)

    def _in_components(self, root: Node, expand: bool) -> Written:
        if not self._space.is_general:
            return multiplied_out(self._space, root) if expand else root
        if expand:
            return in_entries_expanded(self.style, root)
        return in_entries_as_written(self.style, root)
