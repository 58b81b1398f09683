"""What a word means: an earlier line's name, a derivative, a familiar name, or a parameter.

The familiar names and the paper's are themselves defined in the notation. The parser hands in the
function that reads them, so that this module need not import it.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from functools import lru_cache
from itertools import takewhile

from rdialg.errors import InputError
from rdialg.limits import MAX_CHANNELS
from rdialg.notation.complex_values import UNIT, Value, complex_moment_named
from rdialg.notation.derivatives import LETTER, Spelled, channel_of, derivative_named
from rdialg.notation.familiar import EIGENVALUES, ELSEWHERE, FAMILIAR_NAMES
from rdialg.notation.parameters import PARAMETER_HINT, parameter_named
from rdialg.notation.printing import IDENTIFIER_PREFIX
from rdialg.notation.references import is_fixed, reference_key, variable_of
from rdialg.notation.source.languages import Language
from rdialg.notation.spelling import plain_text, plain_word
from rdialg.notation.tensors.algebra import TensorValue
from rdialg.notation.tensors.arithmetic import AnyValue
from rdialg.notation.tensors.subscripts import labels_at
from rdialg.notation.tensors.wholes import contents_of, whole_named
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
        "the only functions are sqrt, cbrt, abs, Re, Im, conj and rational powers, and numbers "
        "are rational",
    ),
    (
        r"(lambda|λ|kappa|κ)_*\{?[123+-]\}?",
        "write hessian_eigenvalue_1, _2, ... or principal_curvature_1 and _2, the greatest first",
    ),
    (
        r"[a-z]_+\{?[ijk,_]+\}?|[fghliu][ijk]+",
        "indices follow a tensor of the space, an image, delta or eps, as in L_i L_ij L_j",
    ),
    (
        r"[fl]_*\{?[uvpq]+\}?",
        "the gauge axes are w, along the gradient, and v, along the level line, as in L_vv",
    ),
    (
        r"([flghiu]|m|mu|μ|eta|η|nu|ν)_*\{?[0-9]+\}?",
        "a derivative or a moment has an exponent for each axis, as in f10 for f_x, or f10_2",
    ),
    (r"det|tr|trace", "these take a matrix, as in det(H) and tr(H^2)"),
    (r"c_*\{?[0-9]{2}\}?", "a complex moment has a small c, and a tensor's component is like f_xx"),
    (r"re|im|conj|real|imag", "put its argument in brackets, as in Re(c20*c12^2)"),
)
_UNITS = {
    Language.NOTATION: ("i",),
    Language.CODE: ("i", "im"),
    Language.MATLAB: ("i", "j"),
    Language.JULIA: ("im",),
}


Parse = Callable[[str, Space], Node]


class Vocabulary:
    """The words that have a meaning in one list: the notation's own, and earlier lines' names.

    ``used`` collects the keys of the earlier names that are looked up, and ``arrays`` has the
    names whose elements are assigned.
    """

    def __init__(self, space: Space, parse: Parse) -> None:
        self.space = space
        self.language = Language.NOTATION
        self.used: set[str] = set()
        self.arrays: set[str] = set()
        self._parse = parse
        self._indexed: dict[str, str] = {}  # the key of T_ij by its stem T
        # By `plain_word`, and then by key. An error stands for a name that must not be used.
        self._definitions: dict[str, dict[str, AnyValue | InputError]] = {}

    def key(self, name: str) -> str:
        """Return a name in the form by which one variable differs from another."""
        key = reference_key("".join(plain_text(name).split()))
        return key.lower() if self.language is Language.FORTRAN else key

    @within_depth()
    def define(self, name: str, value: AnyValue | InputError) -> None:
        """Give a name to a value. A name with two values is refused where it is used."""
        key = self.key(name)
        try:
            own = self.meaning(plain_word(key))
        except InputError:
            own = None
        if own is not None and own.node == value:
            return
        alike = self._definitions.setdefault(plain_word(key), {})
        alike[key] = value if alike.get(key, value) == value else _named_twice(name)
        stem, _, labels = key.partition("_")
        has_order = isinstance(value, TensorValue) and len(labels.strip("{}")) == value.order
        if has_order and labels_at(key, len(stem)):
            self._indexed[plain_word(stem)] = key
        if variable_of(key) != key and is_fixed(key):
            self.arrays.add(variable_of(key))

    def forget(self, key: str) -> None:
        """Take a name back."""
        self._definitions.get(plain_word(key), {}).pop(key, None)

    def defined(self, word: str) -> AnyValue | None:
        """Return the value that an earlier line gave a name to."""
        candidates = self._candidates(word)
        if not candidates:
            return None
        self.used.update(candidates)
        value, *others = candidates.values()
        if any(other != value for other in others):
            raise _named_twice(word)
        if isinstance(value, InputError):
            raise value
        return value

    def is_defined(self, word: str) -> bool:
        """Tell whether an earlier line has this name."""
        return bool(self._candidates(word))

    def is_tensor(self, word: str) -> bool:
        """Tell whether an earlier line has given this name to a tensor."""
        return any(isinstance(value, TensorValue) for value in self._candidates(word).values())

    def indexed_name(self, stem: str) -> str | None:
        """Return the name of the earlier line, such as T_ij, that defines a tensor by indices."""
        key = self._indexed.get(plain_word(stem)) if self._indexed else None
        return key if key and self.is_tensor(key) else None

    def _candidates(self, word: str) -> dict[str, AnyValue | InputError]:
        """Return the definition of a word. In print I_1 is also I1, but not in a program."""
        if not self._definitions:
            return {}
        key = self.key(word)
        alike = self._definitions.get(plain_word(key), {})
        if key in alike:
            return {key: alike[key]}
        return {} if self.language.is_known else alike

    def meaning(self, word: str) -> Spelled | None:
        """Return what a whole word stands for in the notation itself, if anything."""
        if self.space.is_general and word.startswith(IDENTIFIER_PREFIX):
            return Spelled(_identified(word, self.space, self._parse))
        found = _meaning(word, self.space.dimension, self._parse)
        if found is None and self.language is Language.FORTRAN:
            for spelling in (word.capitalize(), word.lower()):
                found = found or _meaning(spelling, self.space.dimension, self._parse)
        return found

    def derivative(self, word: str) -> Spelled | None:
        """Return the derivative that a variable is called like, if any."""
        if "[" in word and "," not in word:  # I[10] is an element, and not I10
            return None
        spellings = (word, word.capitalize()) if self.language is Language.FORTRAN else (word,)
        for spelling in spellings:
            with suppress(InputError):
                found = derivative_named(spelling, self.space.dimension)
                if found is not None:
                    return found
        return None

    def input_letter(self, word: str) -> str | None:
        """Return the letter of the derivative or complex moment that a variable is called like."""
        if re.fullmatch(r"c_?[0-9]{2}", word):
            return "c"
        if self.is_of_tensor(word):
            return word[0]
        found = self.derivative(word)
        return None if found is None else found.letter or word[0]

    def is_of_tensor(self, word: str) -> bool:
        """Tell whether a variable is called like one of the space's tensors, or like an entry."""
        if not self.space.tensors and self.space.field != "vector":
            return False
        stem = re.sub(r"(?:_?[xyz]+|_?[1-3]{2,4}|\[[0-9,]+\])$", "", word)
        if self.space.field == "vector" and re.fullmatch("[uvw]|d[uvw]_?d", stem):
            return True
        return any(whole_named(self.space, name) for name in (word, stem))

    def complex_value(self, word: str) -> Value | None:
        """Return the value of a complex moment, or of the imaginary unit."""
        if word in _UNITS.get(self.language, ()):
            return UNIT
        return complex_moment_named(word, self.space)

    def familiar(self, word: str) -> Node | None:
        """Return the tree of a familiar name, of the first channel."""
        return _familiar(word, self.space.dimension, self._parse)

    def pieces(self, word: str) -> list[str]:
        """Return the names that a word is made of: itself, or several as in ``L_xL_y``."""
        if self.is_defined(word) or self.complex_value(word) or self.meaning(word):
            return [word]
        pieces = self._glued(word) if len(word) <= _MAX_GLUED else None
        if pieces is None:
            raise InputError(_why_unknown(word, self.space))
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
        if re.fullmatch("c[0-9]{2}", piece) and self.space.has_complex_coordinate:
            return True
        if len(piece) > 1:
            return piece[-1] != "_" and derivative_named(piece, self.space.dimension) is not None
        # A Latin letter is a parameter only where subscripts show that the word is LaTeX's.
        is_apart = not piece.isascii() or (start == 0 and word[2:3] == "_")
        return is_apart and parameter_named(piece) is not None


def _named_twice(word: str) -> InputError:
    return InputError(f"{word[:40]} names two earlier formulas; rename one of them")


@lru_cache(maxsize=4096)
def _meaning(word: str, dimension: int, parse: Parse) -> Spelled | None:
    derivative = derivative_named(word, dimension)
    if derivative:
        return derivative
    node = _familiar(word, dimension, parse) or _from_paper(word, parse) or parameter_named(word)
    if word.startswith(IDENTIFIER_PREFIX):
        node = _identified(word, Space(dimension, channels=MAX_CHANNELS), parse)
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


def _why_unknown(word: str, space: Space) -> str:
    """Return the refusal of a word, with the way to write what it probably means."""
    reason = f"unknown name {word[:40]!r}"
    lower = "_".join(word[:40].lower().split())
    if space.has_parts and re.fullmatch(r"(lambda|λ)_*\{?[123]\}?|eig\w*|principal\w*", lower):
        return f"{reason}: a symmetric matrix's eigenvalues are principal_value_1, _2, ..."
    if space.has_parts:
        return f"{reason}: {contents_of(space)}; and {PARAMETER_HINT}"
    if re.fullmatch("[A-W]|Omega|Ω", word):
        example = f"--tensors {plain_word(word)}:S2"
        return f"{reason}: a matrix or a vector needs its name and kind, as in {example}"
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


def _identified(word: str, space: Space, parse: Parse) -> Node:
    """Undo `printing.identifier`, which writes p for ^, t for _, and the channels last."""
    pieces = re.split("[_ ]", word.removeprefix(IDENTIFIER_PREFIX).strip("{}"))
    factors = list(takewhile(re.compile("p[hs]i[0-9][0-9t]*(p[0-9]+)?").fullmatch, pieces))
    channels = pieces[len(factors) :]
    is_plain = len(channels) == 1 and re.fullmatch("([fgh]|c[0-9]+)+", channels[0])
    if is_plain and not space.has_parts:  # only the names of parts are kept apart
        channels = re.findall("[fgh]|c[0-9]+", channels[0])
    elif not factors or (channels and not space.is_general):
        raise InputError(f"unknown name {word[:40]!r}: an operator's is like inv_phi12p2_psi13")
    text = re.sub("p(?=[0-9])", "^", "*".join(factors)).replace("t", "_")
    return parse(f"{text}({','.join(channels)})" if channels else text, space)
