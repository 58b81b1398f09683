"""What a word means: an earlier line's name, a derivative, a familiar name, or a parameter.

The familiar names and the paper's are themselves defined in the notation. The parser hands in the
function that reads them, so that this module need not import it.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from difflib import get_close_matches
from functools import lru_cache

from rdialg.errors import InputError
from rdialg.limits import MAX_CHANNELS
from rdialg.notation.derivatives import LETTER, Spelled, channel_of, derivative_named
from rdialg.notation.familiar import EIGENVALUES, ELSEWHERE, FAMILIAR_NAMES
from rdialg.notation.parameters import PARAMETER_HINT, parameter_named
from rdialg.notation.printing import IDENTIFIER_PREFIX
from rdialg.notation.spelling import plain_word
from rdialg.notation.tree import Eigenvalue, Node, with_leaves, within_depth
from rdialg.operators.graph import Operator
from rdialg.paper import printed_tables
from rdialg.space import Space

_INDEX = r"\{(?:[^{}]|\{[^{}]{0,40}\}){0,400}\}"
WORD = (
    rf"[{LETTER}](?:[{LETTER}0-9_]| +(?=_))*+"
    # An index in braces, as in L_{xx}, L{xx} and phi{1}, or in brackets, as in mu[2,0].
    rf"(?:(?<=_) *{_INDEX}|(?<![0-9])\{{ *(?:[0-9][0-9, ]+|[xyXY]+)\}}|(?<=[iI])\{{[0-9]\}}"
    r"| *[\[(] *[0-9]+(?: *, *[0-9]+){1,2} *[\])])?"
    # The further words of a familiar name, as in "mean curvature".
    r"(?: +(?i:gradient|determinant|curvature|numerator|magnitude|length|norm|eigenvalue)"
    r"(?:_[123]| [123])?\b)*"
)

_MAX_GLUED = 120  # characters; cutting a word takes time that grows with its square
_HINTS = (
    (
        "[xyz]",
        "an invariant holds no coordinate; for a derivative write f_x, and a moment mu20",
    ),
    (
        r"(a|arc)?(sin|cos|tan)h?2?|exp|log(2|10)?|ln|sign|sgn|max|min|pi|π|e",
        "the only functions are sqrt, cbrt, abs and rational powers, and numbers are rational",
    ),
    (
        r"(lambda|λ|kappa|κ)_*\{?[123+-]\}?",
        "write hessian_eigenvalue_1, _2, ... or principal_curvature_1 and _2, the greatest first",
    ),
    (
        r"[fghliu]_*\{?[ijk,_]+\}?",
        "a sum over indices is an operator, in which φ joins the two places of an index: "
        "L_ii is [phi11], L_i L_i is [phi12] and L_i L_ij L_j is [phi12*phi13]",
    ),
    (
        r"[fl]_*\{?[uvpq]+\}?",
        "the gauge axes are w, along the gradient, and v, along the level line, as in L_vv",
    ),
    (
        r"([flghiu]|m|mu|μ|eta|η|nu|ν)_*\{?[0-9]+\}?",
        "a derivative or a moment has an exponent for each axis, as in f10 for f_x, or f10_2",
    ),
    (r"det|tr|trace", "write hessian_determinant and laplacian, or det(H) and tr(H)"),
)


Parse = Callable[[str, Space], Node]


class Vocabulary:
    """The words that have a meaning in one list: the notation's own, and earlier lines' names.

    ``used`` collects the earlier names that are looked up.
    """

    def __init__(self, space: Space, parse: Parse) -> None:
        self.space = space
        self.used: set[str] = set()
        self._parse = parse
        self._definitions: dict[str, Node | None] = {}  # None where two names look alike

    @within_depth()
    def define(self, name: str, node: Node) -> bool:
        """Give a name to a tree, and tell whether that changes what the word meant."""
        word = plain_word(name)
        try:
            own = self.meaning(word)
        except InputError:
            own = None
        if own is not None and own.node == node:
            return False
        had_meaning = own is not None or word in self._definitions
        agrees = self._definitions.get(word, node) == node
        self._definitions[word] = node if agrees else None
        return had_meaning

    def defined(self, word: str) -> Node | None:
        """Return the tree that an earlier line gave a name to."""
        if not self._definitions:
            return None
        name = plain_word(word)
        if name not in self._definitions:
            return None
        if self._definitions[name] is None:
            raise InputError(f"{word[:40]} names two earlier formulas; rename one of them")
        self.used.add(name)
        return self._definitions[name]

    def is_defined(self, word: str) -> bool:
        """Tell whether an earlier line has this name."""
        return self.defined(word) is not None

    def meaning(self, word: str) -> Spelled | None:
        """Return what a whole word stands for in the notation itself, if anything."""
        return _meaning(word, self.space.dimension, self._parse)

    def familiar(self, word: str) -> Node | None:
        """Return the tree of a familiar name, of the first channel."""
        return _familiar(word, self.space.dimension, self._parse)

    def pieces(self, word: str) -> list[str]:
        """Return the names that a word is made of: itself, or several as in ``L_xL_y``."""
        if self.is_defined(word) or self.meaning(word) is not None:
            return [word]
        pieces = self._glued(word) if len(word) <= _MAX_GLUED else None
        if pieces is None:
            raise InputError(_why_unknown(word))
        return pieces

    def _glued(self, word: str) -> list[str] | None:
        """Cut a word into names that stand side by side, each as long as it can be."""
        # For each offset from which the rest can be cut, its pieces; the latest offset first.
        rests: dict[int, list[str]] = {len(word): []}
        for start in reversed(range(len(word))):
            if not word[start].isalpha():
                continue
            for end in list(rests):
                if self._is_piece(word, start, end):
                    rests[start] = [word[start:end], *rests[end]]
                    break
        return rests.get(0)

    def _is_piece(self, word: str, start: int, end: int) -> bool:
        piece = word[start:end]
        if self.is_defined(piece):
            return True
        if len(piece) > 1:
            return piece[-1] != "_" and derivative_named(piece, self.space.dimension) is not None
        # A Latin letter is a parameter only where subscripts show that the word is LaTeX's.
        is_apart = not piece.isascii() or (start == 0 and word[2:3] == "_")
        return is_apart and parameter_named(piece) is not None


@lru_cache(maxsize=4096)
def _meaning(word: str, dimension: int, parse: Parse) -> Spelled | None:
    derivative = derivative_named(word, dimension)
    if derivative:
        return derivative
    node = (
        _familiar(word, dimension, parse)
        or _from_paper(word, parse)
        or _identified(word, dimension, parse)
        or parameter_named(word)
    )
    return None if node is None else Spelled(node)


@lru_cache(maxsize=256)
def _familiar(word: str, dimension: int, parse: Parse) -> Node | None:
    name = re.sub(r"[_{}\s]+|(?<=[a-z])(?=[0-9])", "_", word.lower()).rstrip("_")
    # In a program's identifier, an eigenvalue's channel follows without brackets.
    length = len(EIGENVALUES[0])
    stem, channel = name[:length], channel_of(name[length:] or "f")
    if stem in EIGENVALUES and channel is not None:
        return Eigenvalue(channel, EIGENVALUES.index(stem))
    definition = FAMILIAR_NAMES.get(name)
    if definition is None:
        return None
    if isinstance(definition, str):
        return parse(definition, Space(dimension))
    if dimension not in definition:
        raise InputError(f"{name} {ELSEWHERE[dimension]}")
    return parse(definition[dimension], Space(dimension))


def _from_paper(word: str, parse: Parse) -> Node | None:
    match = re.fullmatch(r"(?i)ri *_?\{?([0-9]+)\}?", word)
    if match is None:
        return None
    operators = printed_tables().operators
    if f"RI{match[1]}" not in operators:
        raise InputError(f"unknown name {word[:40]!r}: the paper's are RI1 to RI{len(operators)}")
    return parse(operators[f"RI{match[1]}"], Space())


def on_channel(root: Node, channel: int) -> Node:
    """Return the tree of a familiar name for another channel."""

    def moved(leaf: Node) -> Node:
        if isinstance(leaf, Operator):
            return replace(leaf, channels=(channel,) * leaf.degree)
        return replace(leaf, channel=channel) if isinstance(leaf, Eigenvalue) else leaf

    return with_leaves(root, moved)


def _why_unknown(word: str) -> str:
    """Return the refusal of a word, with the way to write what it probably means."""
    reason = f"unknown name {word[:40]!r}"
    lower = "_".join(word[:40].lower().split())
    for pattern, hint in _HINTS:
        if re.fullmatch(pattern, lower):
            return f"{reason}: {hint}"
    guesses = get_close_matches(lower, [*FAMILIAR_NAMES, *EIGENVALUES], 1)
    if guesses:
        return f"{reason}: did you mean {guesses[0]}?"
    return (
        f"{reason}: names are like [phi12], f21, f10_2, L_xxy, Lvv, mu20, RI3 and laplacian, "
        f"and {PARAMETER_HINT}"
    )


def _identified(word: str, dimension: int, parse: Parse) -> Node | None:
    """Undo `printing.identifier`, which writes p for ^, t for _, and the channels last."""
    if not word.startswith(IDENTIFIER_PREFIX):
        return None
    parts = re.split("[_ ]", word.removeprefix(IDENTIFIER_PREFIX).strip("{}"))
    channels = re.findall("[fgh]|c[0-9]+", parts[-1])
    listed = ""
    if channels and "".join(channels) == parts[-1]:
        listed = f"({','.join(channels)})"
        parts.pop()
    text = "*".join(parts)
    if not re.fullmatch(r"(p[hs]i[0-9][0-9t]*(p[0-9]+)?\*)+", text + "*"):
        raise InputError(f"unknown name {word[:40]!r}: an operator's is like inv_phi12p2_psi13")
    text = re.sub("p(?=[0-9])", "^", text).replace("t", "_")
    return parse(text + listed, Space(dimension, channels=MAX_CHANNELS))
