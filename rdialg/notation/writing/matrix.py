"""Matrix notation, such as ``tr(S^2 W^2 S W)`` or ``S W - W S``, for vectors and matrices."""

from collections import Counter
from fractions import Fraction

from rdialg.kinds import Kind
from rdialg.notation.contractions import (
    Contraction,
    connected_pieces,
    contraction_of,
    has_free_index,
    opened,
    renamed,
)
from rdialg.notation.printing import Label
from rdialg.notation.tree import Node, Power, Product, multiplied, summed
from rdialg.notation.writing.projection import marked_part, projected, trace
from rdialg.notation.writing.style import Style
from rdialg.notation.writing.words import NoWordError, Speller, Word
from rdialg.operators.graph import Operator
from rdialg.operators.words import marked_multiple

_TRANSPOSE = {0: 1, 1: 0}


def as_words(style: Style, operator: Operator) -> Node:
    """Return an operator as a product of words, or raise `NoWordError`.

    >>> from rdialg.space import Space
    >>> style = Style(Space())
    >>> style.printed(as_words(style, Operator(((0, 1, 1, 0), (0, 2, 1, 0)))))
    'grad(f)^T H grad(f)'
    """
    part = marked_part(operator)
    if part is None:
        return multiplied(_scalars(style, connected_pieces(contraction_of(operator))))
    assert style.space.marked
    if style.space.marked.kind.order > 2:
        raise NoWordError(f"its value has {style.space.marked.kind.order} indices")
    sign, contraction = opened(style.space, operator)
    pieces = connected_pieces(contraction)
    numbers = [piece for piece in pieces if not has_free_index(piece)]
    tensor = tuple([each for piece in pieces if has_free_index(piece) for each in piece])
    if part.kind.order == 1:
        value = _term(Speller(style, tensor).value(1))
    else:
        value = _matrix(style, tensor, part.kind, marked_multiple(operator))
    return Product((Fraction(sign), *_scalars(style, numbers), value))


def _scalars(style: Style, pieces: list[Contraction]) -> list[Node]:
    """Return the factors that some connected contractions are, with equal ones as a power."""
    words = [Speller(style, piece).scalar() for piece in pieces]
    factors: list[Node] = [Fraction(word.coefficient) for word in words if word.coefficient != 1]
    functions = (style.name("tr") + "(", style.name("det") + "(")
    for text, power in Counter(word.text for word in words).items():
        label = Label(text, is_product=not text.startswith(functions))
        factors.append(label if power == 1 else Power(label, power))
    return factors


def _matrix(style: Style, tensor: Contraction, kind: Kind, multiple: int) -> Node:
    """Return a multiple of a word's symmetric, traceless or skew part."""
    space = style.space
    is_skew = kind.symmetry == "A"
    halves = projected(space, [(Fraction(1), tensor)], Kind("A" if is_skew else "S", 2))
    if not halves:
        return Fraction(0)
    word = Speller(style, tensor).value(2)
    other = Speller(style, renamed(tensor, _TRANSPOSE)).value(2)
    if is_skew:
        other = other._replace(is_negative=not other.is_negative)
    # The part is the mean of these two, and each of them has that same part.
    first, second = sorted([word, other])
    coefficient = Fraction(multiple * first.coefficient)
    inner: Node = Label(first.text)
    if len(halves) == 2 and multiple == 2:
        coefficient /= 2
        relative_sign = Fraction(first.coefficient * second.coefficient)
        inner = summed([inner, Product((relative_sign, Label(second.text)))])
    elif len(halves) == 2:
        inner = Label(style.call("skew" if is_skew else "sym", first.text))
    if kind.symmetry == "H" and trace(space, halves, 0, 1):
        inner = Label(style.call("dev", style.printed(inner)))
    return Product((coefficient, inner))


def _term(word: Word) -> Node:
    return Product((Fraction(word.coefficient), Label(word.text)))
