"""The trace and the determinant of a power of the Hessian, as operators.

The trace of a product of matrices is a ring of points, each joined to the next by a φ, which sums
over the index that they share. So the ring takes a channel for each matrix of the word.
"""

import re
import warnings
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_DEGREE
from rdialg.notation.derivatives import SUPERSCRIPT_DIGITS
from rdialg.notation.names import Vocabulary
from rdialg.notation.tree import Node, raised
from rdialg.operators.graph import Operator

_POWER = r"(?: *(?:\^|\*\*) *(?:[0-9]+(?![0-9.])|\{ *[0-9]+ *\}|\( *[0-9]+ *\))|[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
_NO_POWER = r"(?! *(?:\^|\*\*|[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]))"
_MATRIX = r"(?:[Hh]essian|H)(?: *_ *(?:[fL]|\{[fL]\})|(?<=n) *[fL]|[fL])?(?![^\W⁰¹²³⁴⁵⁶⁷⁸⁹])"
_FACTOR = rf"(?>{_MATRIX}{_POWER}?)"
_WORD = rf"{_FACTOR}(?: *[@*]? *{_FACTOR})*+"
_FUNCTION = rf"(?:np\.(?:linalg\.)?)?(?P<function>(?i:trace|tr|det))(?P<outer>{_POWER})?"
# Without brackets a function takes the whole word with its powers, as it does in print.
PATTERN = (
    rf"{_FUNCTION}(?: *(?:\( *(?P<round>{_WORD}) *\)|\[ *(?P<square>{_WORD}) *\]"
    rf"|\{{ *(?P<curly>{_WORD}) *\}})| +(?P<bare>{_WORD}){_NO_POWER})"
)


def trace_of_word(channels: Sequence[int]) -> Operator:
    """Return the trace of the product of some channels' Hessians.

    >>> [trace_of_word([0] * n).name for n in (1, 2, 3)]
    ['phi11', 'phi12^2', 'phi12*phi13*phi23']
    """
    points = len(channels)
    neighbours = [sorted((point, (point + 1) % points)) for point in range(points)]
    joints = Counter((first, second) for first, second in neighbours)
    edges = tuple((first, second, count, 0) for (first, second), count in sorted(joints.items()))
    return Operator(edges, tuple(channels))


def matrix_function(match: re.Match[str], typed: str, vocabulary: Vocabulary) -> Node:
    """Return the tree of what `PATTERN` has found. ``typed`` is that text before its cleaning."""
    word = match["round"] or match["square"] or match["curly"] or match["bare"]
    is_determinant = match["function"].lower() == "det"
    if vocabulary.is_defined("H"):
        name = "hessian_determinant" if is_determinant else "laplacian"
        raise InputError(f"H names an earlier formula; for the Hessian write {name}")
    if re.search(r"\.[*^]", typed):
        raise InputError("this works entry by entry; the power of the matrix is written H^2")
    if "*" in word and "*" in typed:
        warnings.warn(
            f"{word} is read as a product of matrices, though in NumPy it works entry by entry",
            stacklevel=2,
        )
    powers = [_exponent(factor) for factor in re.findall(_FACTOR, word)]
    if sum(powers) > MAX_DEGREE:
        raise TooLargeError(f"the degree is above the limit of {MAX_DEGREE}")
    node: Node | None
    if is_determinant:
        node = vocabulary.familiar("hessian_determinant")
        assert node is not None
        node = _raised(node, sum(powers))
    elif sum(powers):
        node = trace_of_word([0] * sum(powers))
    else:
        node = Fraction(vocabulary.space.dimension)  # the trace of the identity
    if match["outer"] and re.compile(r" *[\^⁰¹²³⁴⁵⁶⁷⁸⁹]").match(match.string, match.end()):
        raise InputError("a function with a power on both sides is unclear: write (tr H)^2")
    return _raised(node, _exponent(match["outer"] or ""))


def _exponent(factor: str) -> int:
    digits = re.sub("[^0-9]", "", factor.translate(SUPERSCRIPT_DIGITS))
    if len(digits) > 3:
        raise TooLargeError(f"the degree is above the limit of {MAX_DEGREE}")
    return int(digits or 1)


def _raised(node: Node, exponent: int) -> Node:
    return node if exponent == 1 else raised(node, exponent)
