"""A reduced formula that prints in a notation of the user's choice."""

from rdialg.invariants.formula import Formula
from rdialg.notation.tree import Node
from rdialg.notation.writing import latex_of, text_of
from rdialg.space import Space


class InNotation(Formula):
    """A formula whose operators print as words, with indices, or in the gauge."""

    _notation = "components"  # of one that a release has pickled

    def __init__(self, tree: Node, space: Space, notation: str) -> None:
        super().__init__(tree, space)
        self._notation = notation

    def to_latex(self) -> str:
        """Return it in LaTeX, for use in math mode."""
        return latex_of(self._space, self._shown(), self._notation)

    def __str__(self) -> str:
        return text_of(self._space, self._shown(), self._notation)
