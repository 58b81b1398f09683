"""How names, indices and functions are spelled, in text or in LaTeX."""

from collections.abc import Iterable, Sequence

from rdialg.notation import printing
from rdialg.notation.spelling import plain_word
from rdialg.notation.tree import Node
from rdialg.space import Space

_INDEX_LETTERS = "ijklmnpqrst"  # none is an axis, a gauge axis or a field's component


class Style:
    """The spellings of plain text. ``taken`` has the names that lines of a list have."""

    blank = " "  # between the letters of a word
    comma = ", "

    def __init__(self, space: Space, taken: Iterable[str] = ()) -> None:
        self.space = space
        tensors = [whole.name for whole in space.wholes(1)] if space.tensors else []
        self._taken = {*tensors, *map(plain_word, taken)}

    def for_space(self, space: Space) -> "Style":
        """Return the same style for other values of the same tensors."""
        return type(self)(space, self._taken)

    def is_taken(self, *names: str) -> bool:
        """Tell whether the user has given one of some names to a tensor or a formula."""
        return not self._taken.isdisjoint(names)

    @property
    def identity(self) -> str:
        """The unit matrix. No tensor's name has an underscore, so the long names are free."""
        return self.name("identity_matrix" if self.is_taken("I") else "I")

    @property
    def delta(self) -> str:
        """Kronecker's symbol, before its indices."""
        return self.name("kronecker_delta" if self.is_taken("delta") else "delta")

    @property
    def epsilon(self) -> str:
        """Levi-Civita's symbol, before its indices or as the plane's matrix."""
        return self.name("levi_civita") if self.is_taken("eps", "epsilon") else self._epsilon()

    def with_indices(self, symbol: str, indices: Sequence[int]) -> str:
        """Return a tensor with its indices, which count from 0.

        >>> style = Style(Space())
        >>> style.with_indices("f", [0, 1]), style.with_indices("f", [10, 11])
        ('f_ij', 'f_{t,i1}')
        """
        names = list(map(_index_name, indices))
        if any(len(name) > 1 for name in names):
            return f"{symbol}_{{{','.join(names)}}}"
        return self.subscripted(symbol, "".join(names))

    def call(self, function: str, *arguments: str) -> str:
        """Return a function with its arguments."""
        return f"{self.name(function)}({self.comma.join(arguments)})"

    def printed(self, node: Node) -> str:
        """Return a whole tree."""
        return printing.text(node)

    def name(self, name: str) -> str:
        """Return the name of a tensor or a function."""
        return name

    def subscripted(self, symbol: str, subscript: str) -> str:
        """Return a symbol with a subscript of letters and digits."""
        return f"{symbol}_{subscript}"

    def raised(self, base: str, exponent: int | str) -> str:
        """Return a power, or with the exponent T a transpose."""
        return f"{base}^{exponent}"

    def gradient(self, image: str) -> str:
        """Return the gradient of an image."""
        return self.call("grad", image)

    def gauge_derivative(self, image: str, axes: str) -> str:
        """Return a derivative along the axes v and w."""
        return image + axes if image == "L" else self.subscripted(image, axes)

    def _epsilon(self) -> str:
        return "eps"


class LatexStyle(Style):
    """The same in LaTeX, for use in math mode. It needs no package."""

    blank = r"\,"
    comma = r",\,"

    def printed(self, node: Node) -> str:
        """Return a whole tree."""
        return printing.latex(node)

    def name(self, name: str) -> str:
        """Return the name of a tensor or a function."""
        return r"\det" if name == "det" else printing.name_latex(name)

    def subscripted(self, symbol: str, subscript: str) -> str:
        """Return a symbol with a subscript of letters and digits."""
        return f"{symbol}_{{{subscript}}}"

    def raised(self, base: str, exponent: int | str) -> str:
        """Return a power, or with the exponent T a transpose."""
        return f"{base}^{{{exponent}}}"

    def gradient(self, image: str) -> str:
        """Return the gradient of an image."""
        return rf"\nabla {image}"

    def gauge_derivative(self, image: str, axes: str) -> str:
        """Return a derivative along the axes v and w."""
        return self.subscripted(image, axes)

    def _epsilon(self) -> str:
        return r"\varepsilon"


def _index_name(index: int) -> str:
    turn, letter = divmod(index, len(_INDEX_LETTERS))
    return _INDEX_LETTERS[letter] + (str(turn) if turn else "")
