"""What a word means: a derivative, a familiar name, one of the paper's, or a parameter."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from rdialg.errors import InputError
from rdialg.limits import MAX_CHANNELS
from rdialg.notation.derivatives import LETTER, Spelled, channel_of, derivative_named
from rdialg.notation.familiar import EIGENVALUES, ELSEWHERE, FAMILIAR_NAMES
from rdialg.notation.parameters import PARAMETER_HINT, parameter_named
from rdialg.notation.printing import IDENTIFIER_PREFIX
from rdialg.notation.tree import Eigenvalue, Node, with_leaves
from rdialg.operators.graph import Operator
from rdialg.paper import printed_tables
from rdialg.space import Space

_INDEX = r"\{(?:[^{}]|\{[^{}]{0,40}\}){0,400}\}"
WORD = (
    rf"[{LETTER}](?:[{LETTER}0-9_]| +(?=_))*+"
    rf"(?:(?<=_) *{_INDEX}|(?<![0-9])\{{ *(?:[0-9][0-9, ]+|[xyXY]+)\}}|(?<=[iI])\{{[0-9]\}}"
    r"| *[\[(] *[0-9]+(?: *, *[0-9]+){1,2} *[\])])?"
    r"(?: +(?i:gradient|determinant|curvature|numerator|magnitude|length|norm|eigenvalue)"
    r"(?:_[123]| [123])?\b)*"
)

_MAX_GLUED = 120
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


@lru_cache(maxsize=4096)
def meaning(word: str, dimension: int) -> Spelled | None:
    """Return what a whole word stands for, if anything."""
    if found := derivative_named(word, dimension):
        return found
    if familiar := familiar_named(word, dimension):
        return Spelled(familiar)
    if paper := re.fullmatch(r"(?i)ri *_?\{?([0-9]+)\}?", word):
        operators = printed_tables().operators
        if f"RI{paper[1]}" not in operators:
            raise InputError(
                f"unknown name {word[:40]!r}: the paper's are RI1 to RI{len(operators)}"
            )
        return Spelled(_read(operators[f"RI{paper[1]}"], Space()))
    if word.startswith(IDENTIFIER_PREFIX):
        return Spelled(_identified(word, dimension))
    parameter = parameter_named(word)
    return Spelled(parameter) if parameter else None


@lru_cache(maxsize=256)
def familiar_named(word: str, dimension: int) -> Node | None:
    """Return the tree of a familiar name, of the first channel."""
    name = re.sub(r"[_{}\s]+|(?<=[a-z])(?=[0-9])", "_", word.lower()).rstrip("_")
    # In a program's identifier, the channel follows without brackets.
    stem, channel = name[: len(EIGENVALUES[0])], channel_of(name[len(EIGENVALUES[0]) :] or "f")
    if stem in EIGENVALUES and channel is not None:
        return Eigenvalue(channel, EIGENVALUES.index(stem))
    if (definition := FAMILIAR_NAMES.get(name)) is None:
        return None
    if not isinstance(definition, str) and dimension not in definition:
        raise InputError(f"{name} {ELSEWHERE[dimension]}")
    text = definition if isinstance(definition, str) else definition[dimension]
    return _read(text, Space(dimension))


def on_channel(root: Node, channel: int) -> Node:
    """Return the tree of a familiar name for another channel."""

    def moved(leaf: Node) -> Node:
        if isinstance(leaf, Operator):
            return replace(leaf, channels=(channel,) * leaf.degree)
        return replace(leaf, channel=channel) if isinstance(leaf, Eigenvalue) else leaf

    return with_leaves(root, moved)


def glued(word: str, dimension: int, is_defined: Callable[[str], bool]) -> list[str] | None:
    """Cut a word into derivatives that stand side by side, each as long as it can be.

    >>> glued("L_xL_yL_{xy}", 2, lambda word: False)
    ['L_x', 'L_y', 'L_{xy}']
    """

    def is_piece(start: int, end: int) -> bool:
        piece = word[start:end]
        if is_defined(piece):
            return True
        if len(piece) > 1:
            return piece[-1] != "_" and derivative_named(piece, dimension) is not None
        # A Latin letter is a parameter only where subscripts show that the word is LaTeX's.
        is_apart = not piece.isascii() or (start == 0 and word[2:3] == "_")
        return is_apart and parameter_named(piece) is not None

    if len(word) > _MAX_GLUED:
        return None
    rests: dict[int, list[str]] = {len(word): []}
    for start in reversed(range(len(word))):
        ends = (end for end in [*rests] if word[start].isalpha() and is_piece(start, end))
        if (end := next(ends, None)) is not None:
            rests[start] = [word[start:end], *rests[end]]
    return rests.get(0)


def why_unknown(word: str) -> str:
    """Return the refusal of a word, with the way to write what it probably means."""
    from difflib import get_close_matches

    reason, lower = f"unknown name {word[:40]!r}", "_".join(word[:40].lower().split())
    for pattern, hint in _HINTS:
        if re.fullmatch(pattern, lower):
            return f"{reason}: {hint}"
    for guess in get_close_matches(lower, [*FAMILIAR_NAMES, *EIGENVALUES], 1):
        return f"{reason}: did you mean {guess}?"
    return (
        f"{reason}: names are like [phi12], f21, f10_2, L_xxy, Lvv, mu20, RI3 and laplacian, "
        f"and {PARAMETER_HINT}"
    )


def _identified(word: str, dimension: int) -> Node:
    """Undo `printing.identifier`."""
    *factors, last = re.split("[_ ]", word.removeprefix(IDENTIFIER_PREFIX).strip("{}"))
    channels = re.findall("[fgh]|c[0-9]+", last)
    listed = f"({','.join(channels)})" if channels and "".join(channels) == last else ""
    text = "*".join(factors if listed else [*factors, last])
    if not re.fullmatch(r"(p[hs]i[0-9][0-9t]*(p[0-9]+)?\*)+", text + "*"):
        raise InputError(f"unknown name {word[:40]!r}: an operator's is like inv_phi12p2_psi13")
    text = re.sub("p(?=[0-9])", "^", text).replace("t", "_")
    return _read(text + listed, Space(dimension, channels=MAX_CHANNELS))


def _read(text: str, space: Space) -> Node:
    from rdialg.notation.parser import parse  # a definition is itself in the notation

    return parse(text, space)
