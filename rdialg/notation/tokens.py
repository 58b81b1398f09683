"""Cut a plain text into the grammar's tokens, looking names up and matching brackets.

This is written by hand, and not left to Lark, because a token can depend on what came before it:
a bar may open or close, and ``phi1`` may be a factor of an operator or an earlier line's name.
"""

import re
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any
from unicodedata import numeric

from lark import Token

from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_NESTING, MAX_TOKENS
from rdialg.notation import functions
from rdialg.notation.belonging import check_tree
from rdialg.notation.complex_values import Complex, Value, as_pair
from rdialg.notation.derivatives import (
    ARGUMENTS,
    IMAGE,
    PARTIAL_HINT,
    derivative_named,
    image_named,
    read_indices,
)
from rdialg.notation.doubts import Doubts
from rdialg.notation.flat_sums import flat_extent
from rdialg.notation.mistakes import Mistake, unexpected_character
from rdialg.notation.names import WORD, on_channel
from rdialg.notation.numbers import NUMBER, read_number
from rdialg.notation.phrases import dot_product_at, phrase_at
from rdialg.notation.references import reference_ends, reference_key
from rdialg.notation.source.languages import Language
from rdialg.notation.tensors import signs
from rdialg.notation.tensors.algebra import TensorValue
from rdialg.notation.tensors.calls import matrix_end
from rdialg.notation.tensors.functions import Function
from rdialg.notation.tensors.scope import Scope
from rdialg.notation.tensors.wholes import contents_of, has_images, in_field
from rdialg.notation.tensors.words import word_at
from rdialg.notation.tree import Node, Parameter
from rdialg.system.warning import warn

_FACTOR = r"(?i:phi|psi|φ|ψ)(?: *_ *\{[0-9, ]*\}|\{[0-9, ]*\}|\([0-9, ]*\)|(?: *_)?[0-9][0-9_]*)"
# A group in capitals is the grammar's token of that name.
_TOKEN = re.compile(
    rf"(?P<NUMBER>{NUMBER})|(?P<SIGN>[-+])|(?P<CARET>\^|\*\*)|(?P<_TIMES>\*)|(?P<OVER>/)"
    r"|(?P<_EQUALS>==?)|(?P<_OPEN>[(\[{])|(?P<_CLOSE>[)\]}])|(?P<bar>[|⟦⟧])"
    r"|(?P<SUPERSCRIPT>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)|(?P<FRACTION>\\frac)"
    r"|(?P<ROOT>√(?: *\[ *(?P<index>[0-9]{1,4}) *\])?|[∛∜])|(?P<overline>‾)"
    r"|(?P<COMMA>,)|(?P<vulgar>[¼-¾⅐-⅞])"
    rf"|(?P<word>{WORD})"
)
_CHANNEL = r" *(?:[fgh]|c *_? *\{? *[0-9]+ *\}?) *"
_CHANNELS = re.compile(rf"\({_CHANNEL}(?:,{_CHANNEL})*\)")
_PART = r" *[^\W\d][\w{}]* *"
_PARTS = re.compile(rf"\({_PART}(?:,{_PART})*\)")
_APPLIED = re.compile(rf" *\( *({IMAGE}) *\)")
_BARE_IMAGE = re.compile(r" +[fghLIu]\b(?! *[_{])")
_INDEX = r" *(?:[0-9]+|[ijkn](?: *[-+] *[0-9])?) *"
_SUBSCRIPT = re.compile(rf"[(\[]{_INDEX}(?:,{_INDEX})*[)\]]")
_AT_FACTOR = re.compile(rf"\s*({_FACTOR})")
_AT_ARGUMENTS = re.compile(ARGUMENTS)
_BLANKS = re.compile(r"\s*")
_DIGIT = re.compile(r" *([0-9])")
_ENDS_OPERAND = (
    *("NUMBER", "NAME", "FACTOR", "CHANNELS", "SUPERSCRIPT", "POSTFIX", "METHOD"),
    *("_CLOSE", "_CLOSE_BAR"),
)
_SIGNS_AND_DIGITS = frozenset("+-*/^()[]0123456789")
_LONGEST_SHOWN = 400  # characters of a token that are kept for messages

# Reads a long sum of monomials and adds its letters for the image, or gives up with None.
ShortCut = Callable[[str, set[str]], Node | None]


class Scanner:
    """The tokens of a text. ``letters`` then has each side's letters for the image.

    With ``are_tensors``, the words that can be numbers or tensors are tensors throughout.
    """

    def __init__(
        self,
        text: str,
        typed: str,
        scope: Scope,
        doubts: Doubts,
        short_cut: ShortCut,
        *,
        are_tensors: bool = False,
    ) -> None:
        vocabulary = scope.vocabulary
        self.letters: list[set[str]] = [set()]
        self.has_tensor = False
        self.has_open_tensor = False  # without indices, and outside any function such as tr
        self._scope = scope
        self._are_tensors = are_tensors
        self._function_depths: list[int] = []  # of the brackets around each open tensor function
        self._bare_end: int | None = None  # of what a function without brackets takes
        self._text = text
        self._typed = typed  # the same, before `spelling` cleaned it
        self._vocabulary = vocabulary
        self._doubts = doubts
        self._short_cut = short_cut
        self._language = vocabulary.language
        self._space = vocabulary.space
        self._at = 0
        self._opened: list[Token] = []
        self._last = "_EQUALS"  # the latest token's type; a text starts as a side does
        self._operator_depth: int | None = None  # of the brackets around the latest factor

    def __iter__(self) -> Iterator[Token]:
        count = 0
        while self._skip_blanks() < len(self._text):
            start = self._at
            count += 1
            try:
                tokens = self._next()
                if count > MAX_TOKENS:
                    raise TooLargeError(f"the text has over the limit of {MAX_TOKENS:,} parts")
            except InputError as error:
                raise Mistake(start, str(error), type(error)) from None
            if self._bare_end is not None and self._at >= self._bare_end:
                self._bare_end = None
                tokens.append(self._take("_CLOSE", self._at))
            for token in tokens:
                self._last = token.type
                yield token
        if self._opened:
            last = self._opened[-1]
            raise Mistake(last.start_pos, f"unbalanced brackets: this {last} is never closed")

    def _skip_blanks(self) -> int:
        self._at = _BLANKS.match(self._text, self._at).end()  # type: ignore[union-attr]
        return self._at

    def _take(self, kind: str, end: int, value: Any = None) -> Token:
        """Return the token from here to ``end``, and move past it."""
        token = Token(kind, self._text[self._at : min(end, self._at + _LONGEST_SHOWN)], self._at)
        token.value = value
        self._at = end
        if type(value) is TensorValue:
            self.has_tensor = True
            self.has_open_tensor |= not value.labels and not self._is_in_function()
        return token

    def _is_among_tensors(self) -> bool:
        return self.has_open_tensor or self._is_in_function() or self._space.has_parts

    def _is_in_function(self) -> bool:
        return bool(self._function_depths) or self._bare_end is not None

    def _name(self, end: int, node: Value, *letters: str | None) -> Token:
        if self._space.field == "vector" and not isinstance(node, Complex) and has_images(node):
            node = in_field(self._space, node, next(iter(letters), None))
            letters = ()
        for part in as_pair(node):
            check_tree(self._space, part)
        self._doubts.note_name(self._text[self._at : end], node)
        self.letters[-1].update(filter(None, letters))
        self._operator_depth = None
        return self._take("NAME", end, node)

    def _next(self) -> list[Token]:
        text, at = self._text, self._at
        if self._last in ("_EQUALS", "_OPEN") and not self._is_in_function():
            flat_sum = self._flat_sum()
            if flat_sum is not None:
                return [flat_sum]
        if self._operator_depth == len(self._opened):
            listed = _CHANNELS.match(text, at) or _PARTS.match(text, at)
            if listed:
                return [self._take("CHANNELS", listed.end(), listed[0])]
        phrase = phrase_at(text, at, self._vocabulary)
        if phrase is None and text[at] == "∇" and not self._is_among_tensors():
            phrase = dot_product_at(text, at, self._typed)
        if phrase:
            return [self._name(phrase.end, phrase.node, *phrase.letters)]
        no_change = functions.NO_CHANGE.match(text, at)
        if no_change:
            self._at = no_change.end()
            return []
        # A token is a string, and so is false where it is empty; none of these is.
        special = self._tensor_sign() or self._reference() or self._function()
        if special:
            return [special]
        tokens = [] if text[at] in _SIGNS_AND_DIGITS else self._tensor_word()
        if tokens:
            return tokens
        match = _TOKEN.match(text, at)
        if match:
            return self._matched(match)
        if text[at] == "∂":
            raise InputError(PARTIAL_HINT)
        raise unexpected_character(text, at)

    def _tensor_sign(self) -> Token | None:
        """Return a transpose, a method or the sign of a product, if a tensor may stand before."""
        if not self.has_tensor or self._last not in _ENDS_OPERAND:
            return None
        text, at = self._text, self._at
        for kind, found in (
            ("METHOD", signs.method_at(text, at, self._language)),
            ("METHOD_OF_TWO", signs.method_of_two_at(text, at)),
            ("TIMES", signs.product_at(text, at, self._language)),
        ):
            if found and not functions.POSTFIX.match(text, at):
                value, end = found
                return self._take(kind, end, value)
        return None

    def _tensor_word(self) -> list[Token]:
        """Return a tensor, an entry, or a function of tensors."""
        word = word_at(
            self._scope,
            self._text,
            self._at,
            self._typed,
            are_tensors=self._are_tensors,
            is_in_function=self._is_in_function(),
        )
        if word is None:
            return []
        if word.letter:
            self.letters[-1].add(word.letter)
        self._operator_depth = None
        if not isinstance(word.value, Function):
            return [self._take("NAME", word.end, word.value)]
        self.has_tensor = True
        function = self._take("TENSOR_FUNCTION", word.end, word.value)
        self._bare_end = matrix_end(self._scope, self._text, word.end)
        if self._bare_end is not None:
            return [function, self._take("_OPEN", word.end)]
        self._function_depths.append(len(self._opened))
        return [function]

    def _flat_sum(self) -> Token | None:
        end = flat_extent(self._text, self._at)
        if end is None:
            return None
        node = self._short_cut(self._text[self._at : end], self.letters[-1])
        return None if node is None else self._take("FLAT_SUM", end, node)

    def _matched(self, match: re.Match[str]) -> list[Token]:
        kind, end = match.lastgroup or "", match.end()
        if kind == "word":
            return self._word(match[0])
        if kind in ("_OPEN", "_CLOSE", "bar"):
            return [self._bracket(kind, match[0])]
        if kind == "NUMBER":
            return [self._number(match)]
        if kind == "overline":
            return [self._take("FUNCTION", end, "bar")]
        if kind == "vulgar":
            return [self._take("NUMBER", end, Fraction(numeric(match[0])).limit_denominator(10))]
        if kind == "ROOT":
            return [self._take(kind, end, _root_index(match))]
        if kind == "FRACTION":
            return [self._take(kind, end), *self._bare_digits()]
        if kind == "_EQUALS":
            self.letters.append(set())
            self._operator_depth = None
        if kind == "COMMA":
            bracket = str(self._opened[-1]) if self._opened else ""
            self.has_tensor |= bracket == "["
            return [self._take(kind, end, bracket)]
        is_in_operator = self._operator_depth == len(self._opened)
        if kind == "CARET" or (kind == "_TIMES" and not is_in_operator):
            sign = signs.star_sign(self._typed, end, self._language, self._space)
            return [self._take(kind.lstrip("_"), end, sign)]
        return [self._take(kind, end)]

    def _function(self) -> Token | None:
        postfix = functions.POSTFIX.match(self._text, self._at)
        if postfix:
            return self._take("POSTFIX", postfix.end(), postfix.lastgroup)
        call = functions.FUNCTION.match(self._text, self._at)
        if call is None:
            return None
        name = call.lastgroup
        if name not in ("sqrt", "cbrt", "abs", "pow") and self._is_taken(call[0]):
            return None
        kind = "FUNCTION_OF_TWO" if name in functions.OF_TWO_ARGUMENTS else "FUNCTION"
        return self._take(kind, call.end(), name)

    def _is_taken(self, name: str) -> bool:
        return self._vocabulary.is_defined(name) or self._scope.is_name(name)

    def _number(self, number: re.Match[str]) -> Token:
        """Return a number, with the suffix that a program gives it, as in 0.5f, 1d0 or 2i."""
        digits = number[0]
        suffix = functions.NUMBER_SUFFIX.match(self._text, number.end())
        if suffix is None or not functions.is_suffix(digits, suffix, self._vocabulary):
            return self._take("NUMBER", number.end(), read_number(digits))
        if suffix["exponent"]:
            return self._take("NUMBER", suffix.end(), read_number(f"{digits}e{suffix[0][1:]}"))
        if suffix["imaginary"]:
            return self._name(suffix.end(), Complex(Fraction(0), read_number(digits)))
        if suffix["type"] and self._language is not Language.C:
            warn(
                f"{digits}{suffix[0]} is read as C's spelling of the number {digits}; for a "
                f"product write {digits}*{suffix[0]}"
            )
        return self._take("NUMBER", suffix.end(), read_number(digits))

    def _reference(self) -> Token | None:
        """Return an element or a member, such as I(1), mu[2][0] or m.nu20, if one starts here."""
        text, at, vocabulary = self._text, self._at, self._vocabulary
        ends = reference_ends(text, at)
        factor = _AT_FACTOR.match(text, at) if ends else None
        if not ends or (factor and "(" not in factor[1]):  # phi12(f,g) has channels
            return None
        variable = text[at : ends[-1]]
        if not variable.startswith("_"):  # any other plain name is a word
            ends.pop()
        for end in ends:
            value = vocabulary.defined(text[at:end])
            if value is not None:
                self._check_no_subscript(text[at:end], end)
                return self._take("NAME", end, value)
            derivative = self._stored_derivative(variable, end)
            if derivative:
                return derivative
        if vocabulary.key(variable) in vocabulary.arrays and not vocabulary.is_defined(variable):
            shown = text[at : ends[0]] if ends else variable
            raise InputError(
                f"{shown[:40]} has no value: the list assigns elements of {variable[:40]}, and a "
                "later line can use those, each by its own number"
            )
        return None

    def _stored_derivative(self, variable: str, end: int) -> Token | None:
        """Return the derivative of mu[2][0], or of a member such as m.nu20."""
        vocabulary = self._vocabulary
        typed = self._text[self._at : end]
        owner, _, member = reference_key(typed).rpartition(".")
        if not owner and "][" not in typed:
            return None
        spelled = vocabulary.derivative(member) if len(member) > 1 else None
        if spelled is None:
            return None
        if owner:
            # In print fxx.fyy may be a product, and in C a%b is a remainder.
            is_derivative = len(variable) > 1 and vocabulary.derivative(variable)
            is_factor = not self._language.is_code and vocabulary.meaning(variable)
            is_remainder = "%" in typed and self._language is not Language.FORTRAN
            if is_derivative or is_factor or (is_remainder and self._language.is_known):
                return None
            self._doubts.note_owner(vocabulary.key(owner))
        self._check_no_subscript(typed, end)
        return self._name(end, *spelled)

    def _check_no_subscript(self, name: str, end: int) -> None:
        """Refuse, or warn of, a bracket after a name that looks like a subscript or a call."""
        text = self._text
        if not text.startswith(("(", "["), end) or functions.NO_CHANGE.match(text, end):
            return
        subscript = _SUBSCRIPT.match(text, end)
        is_image = len(name) == 1 and self._vocabulary.derivative(name)
        is_element = subscript and (is_image or re.search("[ij]", subscript[0]))
        if is_element or (self._language.is_known and self._language is not Language.JULIA):
            raise InputError(
                f"{name[:40]} has a subscript or an argument, but is no array or function of the "
                "list; for a product write *"
            )
        if subscript:
            warn(f"{name[:40]}{subscript[0]} is read as a product, as the list has no such element")

    def _bare_digits(self) -> Iterator[Token]:
        r"""Yield the arguments of \frac12, in which LaTeX takes each digit for a number."""
        for _ in range(2):
            digit = _DIGIT.match(self._text, self._at)
            if digit:
                yield self._take("NUMBER", digit.end(), Fraction(digit[1]))

    def _bracket(self, kind: str, character: str) -> Token:
        inner = self._opened[-1] if self._opened else ""
        if kind == "bar":
            # A plain bar closes the one before only where an operand has just ended.
            closes = character == "⟧" or (character == inner == "|" and self._last in _ENDS_OPERAND)
            kind = "_CLOSE_BAR" if closes else "_OPEN_BAR"
            if not closes and self._is_double_bar():
                kind = "_OPEN_NORM"
        elif character == "[" and self._last == "TENSOR_FUNCTION":
            kind = "_OPEN"
        elif character == "[" and self._factor_at(self._at + 1):
            kind = "_OPEN_OPERATOR"
        if kind.startswith("_OPEN"):
            if len(self._opened) == MAX_NESTING:
                raise TooLargeError(f"brackets are nested deeper than the limit of {MAX_NESTING}")
            self._opened.append(self._take(kind, self._at + 1))
            return self._opened[-1]
        if inner + character not in ("()", "[]", "{}", "||", "⟦⟧"):
            raise InputError(f"unbalanced brackets: nothing opens this {character}")
        if self._operator_depth == len(self._opened):
            self._operator_depth = None
        if self._opened.pop().type == "_OPEN_OPERATOR":
            self._warn_if_applied(self._at + 1)
        if self._function_depths[-1:] == [len(self._opened)]:
            self._function_depths.pop()
        return self._take(kind, self._at + 1)

    def _is_double_bar(self) -> bool:
        """Tell whether the bar here was typed as ‖, or is one of the two of ||."""
        ending = self._typed[max(0, self._at - 4) : self._at + 1]
        is_first = self._typed.startswith("||", self._at)
        return is_first or ending.endswith(("‖", "∥", "||", r"\|", "Vert"))

    def _factor_at(self, at: int) -> re.Match[str] | None:
        factor = _AT_FACTOR.match(self._text, at)
        if factor is None or not self._vocabulary.is_defined(factor[1]):
            return factor
        # Hu's invariants are called phi1 to phi7, which no factor is. With two points it is one.
        points = read_indices(factor[1].lstrip("phsiPHSIφψΦΨ"))
        return factor if points else None

    def _word(self, word: str) -> list[Token]:
        factor = self._factor_at(self._at)
        if factor is None:
            return [self._piece(piece) for piece in self._vocabulary.pieces(word)]
        is_bare = self._last != "_OPEN_OPERATOR" and self._operator_depth is None
        if is_bare and self._vocabulary.is_defined(factor[1]):
            raise InputError(
                f"{factor[1]} names an earlier formula, and is an operator too; rename that "
                "formula, or put the operator in square brackets"
            )
        self._operator_depth = len(self._opened)
        return [self._take("FACTOR", factor.end())]

    def _piece(self, word: str) -> Token:
        end = self._at + len(word)
        defined = self._vocabulary.defined(word)
        if defined is not None:
            self._warn_if_applied(end)
            self._check_no_subscript(word, end)
            return self._take("NAME", end, defined)
        complex_value = self._vocabulary.complex_value(word)
        if complex_value is not None:
            self._check_no_subscript(word, end)
            return self._name(end, complex_value)
        spelled = self._vocabulary.meaning(word)
        assert spelled is not None
        arguments = _AT_ARGUMENTS.match(self._text, end)
        if arguments:
            return self._name(arguments.end(), *spelled)
        has_argument = _APPLIED.match(self._text, end) or _BARE_IMAGE.match(self._text, end)
        if (has_argument or self._text.startswith("(", end)) and self._vocabulary.familiar(word):
            return self._applied(word, spelled.node)
        is_of_image = self._space.has_parts and has_images(spelled.node)
        if is_of_image and not self._vocabulary.derivative(word):
            raise InputError(f"{word} is of an image, but {contents_of(self._space)}")
        if not isinstance(spelled.node, Parameter):
            self._warn_if_applied(end)
        self._check_no_subscript(word, end)
        return self._name(end, *spelled)

    def _applied(self, word: str, node: Node) -> Token:
        """Return a familiar name that an argument seems to follow, as in laplacian(g)."""
        end = self._at + len(word)
        applied = _APPLIED.match(self._text, end)
        is_component = applied and self._space.field == "vector" and applied[1] in "vw"
        if applied and (is_component or derivative_named(applied[1], self._space.dimension)):
            channel, letter = image_named(applied[1])
            return self._name(applied.end(), on_channel(node, channel), letter)
        if self._space.has_parts:
            raise InputError(f"{word} is of an image, but {contents_of(self._space)}")
        warn(
            f"{word} and what follows it are read as a product; as a function it takes only an "
            f"image, in brackets, as in {word}(f)"
        )
        return self._name(end, node)

    def _warn_if_applied(self, end: int) -> None:
        """Warn of Lww(g), which looks like laplacian(g) but is a product."""
        applied = _CHANNELS.match(self._text, end)
        if applied and "," not in applied[0]:
            warn(
                f"{applied[0]} is read as a factor, the image's value; an invariant of another "
                "channel is written as in g_ww, [phi12(g,g)] or laplacian(g)"
            )


def _root_index(match: re.Match[str]) -> int:
    if match["index"]:
        return int(match["index"])
    return {"√": 2, "∛": 3, "∜": 4}[match[0]]
