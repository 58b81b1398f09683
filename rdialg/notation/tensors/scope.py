"""The tensors that a list can name: those of its space, and those of its earlier lines.

A list's own name hides a user's tensor, and that hides a built-in name.
"""

import re
from functools import cache
from typing import Any, NamedTuple

from rdialg.kinds import Whole, field_derivatives
from rdialg.notation.belonging import check_tensor
from rdialg.notation.derivatives import LETTER
from rdialg.notation.names import Vocabulary
from rdialg.notation.spelling import plain_word
from rdialg.notation.tensors.algebra import TensorValue, of_symbols, of_whole
from rdialg.notation.tensors.subscripts import Numbering
from rdialg.notation.tensors.wholes import entry_of, whole_named
from rdialg.space import Tensor, tensors_of

STEM = re.compile(
    rf"kronecker_+delta|levi_+civita|identity_+matrix|c_\{{[0-9]{{1,2}}\}}|[{LETTER}][{LETTER}0-9]*"
)
LONGEST_NAME = 40
LIBRARY = r"(?:(?:np|numpy|jnp|torch|sp|sympy|scipy|LinearAlgebra|Foam|fvc)(?:\.|::))?"
LIBRARY += r"(?:linalg\.)?"


class Word(NamedTuple):
    """A value or a function, where it ends, and its letter for the image if it has one."""

    value: Any
    end: int
    letter: str | None = None


class Scope:
    """The tensors of one list, by their names."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.space = vocabulary.space
        self.is_jet = not self.space.tensors and not self.space.has_parts
        self.numbering = Numbering(self.space.dimension, self.is_name)
        self.whole_value = cache(self._value_of)
        # I, H and eps can be numbers too: an image's value, a third channel's, and a parameter.
        self.met_doubtful = False  # one of them has been left to be a number

    def is_name(self, name: str) -> bool:
        """Tell whether a name is that of a tensor, by the space or by an earlier line."""
        if self.vocabulary.is_defined(name):
            return self.vocabulary.is_tensor(name)
        return self.whole(plain_word(name)) is not None

    def may_be_tensor(self, text: str) -> bool:
        """Tell whether any word of a plain text may name a tensor."""
        for stem in set(STEM.findall(text)):
            if stem in ("H", "Hessian", "hessian", "I", "grad", "eye") or self.is_name(stem):
                return True
        return "∇" in text

    def whole(self, name: str) -> Whole | None:
        """Return the space's tensor of a name, if it has one."""
        if name == "epsilon":  # LaTeX has no other way to write a strain that is called eps
            return whole_named(self.space, name) or whole_named(self.space, "eps")
        return whole_named(self.space, name)

    def tensor(self, name: str) -> TensorValue | None:
        """Return the tensor that an earlier line or the space has under a name."""
        key = self.vocabulary.indexed_name(name) or name
        if self.vocabulary.is_defined(key):
            value = self.vocabulary.defined(key)
            return value if isinstance(value, TensorValue) else None
        whole = self.whole(plain_word(name))
        return self.whole_value(whole) if whole else None

    def first_letter(self, stem: re.Match[str]) -> Word | None:
        """Return the first of several one-letter tensors that stand together, as in tr(SW)."""
        if self.vocabulary.language.is_code or not 1 < len(stem[0]) <= LONGEST_NAME:
            return None
        if not all(map(self.is_name, stem[0])) or self.vocabulary.meaning(stem[0]):
            return None
        return Word(self.tensor(stem[0][0]), stem.start() + 1)

    def derivatives(self, channel: int, order: int, name: str) -> TensorValue:
        """Return an image's derivatives of one order. ``name`` is how the text spells them."""
        check_tensor(self.space, Tensor(order, channel), name)
        return of_symbols(self.space, order, [channel])

    def field(self, level: int) -> TensorValue:
        """Return the vector field's derivatives of one order."""
        return self.whole_value(field_derivatives(level, self.space.dimension))

    def entry(self, whole: Whole, axes: tuple[int, ...]) -> Any:
        """Return an entry of a tensor that the space has."""
        check_tensor(self.space, tensors_of(whole)[0], whole.name)
        return entry_of(whole, axes, self.space.dimension)

    def _value_of(self, whole: Whole) -> TensorValue:
        for tensor in tensors_of(whole):
            check_tensor(self.space, tensor, whole.name)
        return of_whole(self.space, whole)
