"""Read text into a tree. Every error says where it is; no text is ever executed.

The text goes through `spelling`, `tokens`, the grammar and `building`, in that order.
"""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from importlib.resources import files
from typing import Any, NamedTuple

from lark import Lark, Token, UnexpectedToken
from lark.lexer import Lexer

from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_CHARACTERS, MAX_EXPONENT
from rdialg.notation import complex_values
from rdialg.notation.building import Builder
from rdialg.notation.complex_values import Complex, as_pair, is_zero, settled
from rdialg.notation.doubts import Doubts, warn_of_braced_matrices, warn_of_doubts
from rdialg.notation.flat_sums import flat_sum
from rdialg.notation.letters import check_letters
from rdialg.notation.lines import Line, split_name
from rdialg.notation.mistakes import EXPONENT_HINT, Mistake, unexpected_token
from rdialg.notation.names import Vocabulary
from rdialg.notation.source.brackets import outline
from rdialg.notation.source.languages import Language
from rdialg.notation.spelling import plain_text, plain_word
from rdialg.notation.tensors import arithmetic
from rdialg.notation.tensors.algebra import TensorValue, described
from rdialg.notation.tensors.arithmetic import AnyValue, Sign
from rdialg.notation.tensors.pairing import formula_of, marked_degree
from rdialg.notation.tensors.scope import Scope
from rdialg.notation.tokens import Scanner
from rdialg.notation.tree import Node, Sum, check_extent, negated
from rdialg.space import PLANE, Space
from rdialg.system.warning import warn


def parse(text: str, space: Space = PLANE) -> Node:
    """Read an expression, or a bare operator.

    >>> parse("φ21**2 psi13")
    <Operator phi12^2*psi13>
    """
    return Reader(space).expression(text)


def _parse_part(text: str, space: Space) -> Node:
    """Read a definition, which is only a part of a formula and so need not have its kind."""
    return Reader(space).with_letters(text)[0]


class _Factor(NamedTuple):
    """A factor of a long sum, with its letters for the image and the earlier names in it."""

    node: Node
    letters: set[str]
    used: set[str]
    spelling: str  # by `plain_word`, in lower case


class Reader:
    """Reads the lines of one list, in which a later line may use an earlier one's name."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.vocabulary = Vocabulary(space, _parse_part)
        self._scope = Scope(self.vocabulary)
        self.letters: set[str] = set()  # for the image, in all lines so far
        self._doubts = Doubts(space)
        self._factors: dict[str, _Factor] = {}  # of long sums, by their text

    @property
    def language(self) -> Language:
        """That of the lines that are being read."""
        return self.vocabulary.language

    @language.setter
    def language(self, language: Language) -> None:
        self.vocabulary.language = language
        self._factors.clear()

    def split(self, text: str, *, is_identity: bool = False, line: int = 1) -> Line:
        """Part a line's name from its formula or its identity."""
        return split_name(text, is_identity=is_identity, line=line, has_tensor=self.may_be_tensor)

    def may_be_tensor(self, text: str) -> bool:
        """Tell whether a text has a word that may name a tensor, without reading it."""
        return self._scope.may_be_tensor(plain_text(text))

    def is_tensor(self, elements: list[str]) -> bool:
        """Tell whether a list in square brackets has one tensor's entries, and not its members."""
        first = elements[0].strip()
        if first.startswith("[") and "," in outline(first[1:-1]):
            return True
        marked = self.space.marked
        if not marked or marked.kind.order > 1 or len(elements) != self.space.dimension:
            return False
        with suppress(InputError), warnings.catch_warnings(action="ignore"):
            values = [_real(self._side(element)[0]) for element in elements]
            return not any(isinstance(v, TensorValue) or marked_degree(v) for v in values)
        return False

    def expression(self, text: str) -> Node:
        """Read a formula: a real expression or a bare operator, of the space's kind of value."""
        return formula_of(self.space, _real(self.value(text)))

    def value(self, text: str) -> AnyValue:
        """Read an expression that need not be real, nor a number."""
        return self._settled(self._line(text, "side"))

    def values(self, text: str) -> list[AnyValue]:
        """Read the sides of ``LHS = RHS``, or an expression alone."""
        if "=" not in plain_text(text):
            return [self.value(text)]
        return list(map(self._settled, self._line(text, "equation")))

    def equation(self, text: str) -> tuple[Node, Node]:
        """Read ``LHS = RHS``. Of complex sides, return the parts that decide it."""
        left, right = map(self._settled, self._line(text, "equation"))
        if self.space.covariants or isinstance(left, TensorValue) or isinstance(right, TensorValue):
            first, second = self._formulas([left, right])
            return first, second
        left, right = as_pair(left), as_pair(right)
        if left.imaginary == right.imaginary:
            return left.real, right.real
        if is_zero(self.space, Sum((left.imaginary, negated(right.imaginary)))):
            return left.real, right.real
        warn("the sides' imaginary parts differ, so those are compared")
        return left.imaginary, right.imaginary

    def sides(self, *texts: str) -> tuple[Node, ...]:
        """Read an identity whose sides are given apart."""
        values, letters = zip(*[self._side(text) for text in texts], strict=True)
        check_letters(self.space, letters)
        return self._formulas(values)

    def with_letters(self, text: str) -> tuple[Node, set[str]]:
        """Read a part of a formula, and leave it to the caller to judge its image's letters."""
        value, letters = self._side(text)
        if isinstance(value, TensorValue):
            return formula_of(self.space, value), letters
        return _number(value), letters

    def _side(self, text: str) -> tuple[AnyValue, set[str]]:
        value, letters = self._parse(text, _plain(text), "side")
        return self._settled(value), letters[0]

    def _settled(self, value: AnyValue) -> AnyValue:
        return value if isinstance(value, TensorValue) else settled(self.space, value)

    def _formulas(self, sides: Sequence[AnyValue]) -> tuple[Node, ...]:
        """Return the trees of an identity's sides, which must have the same free indices."""
        tensors = [side for side in sides if isinstance(side, TensorValue)]
        for other in tensors[1:]:
            if other.order != tensors[0].order or (other.labels and tensors[0].labels):
                arithmetic.aligned(tensors[0], other)
        return tuple([formula_of(self.space, _real(side)) for side in sides])

    def define(self, name: str, value: AnyValue | InputError) -> None:
        """Let later lines use a name, or refuse it there with an error."""
        self.vocabulary.define(name, value)
        self._drop_factors(name)

    def forget(self, key: str) -> None:
        """Take a name back."""
        self.vocabulary.forget(key)
        self._drop_factors(key)

    def earlier(self, name: str) -> Any:
        """Return the value that an update such as ``+=`` starts from."""
        value = self.vocabulary.defined(name)
        if value is None and len(name) > 1 and self.vocabulary.input_letter(name):
            return self._parse(name, _plain(name), "side")[0]
        if value is None:
            raise InputError(f"{name[:40]} is updated, but no earlier line gives it a value")
        return value

    def updated(self, before: AnyValue, sign: str, change: AnyValue) -> AnyValue:
        """Return the value after an update, whose sign is one of ``+ - * / ^``."""
        if isinstance(before, TensorValue) or isinstance(change, TensorValue):
            return self._updated_tensor(before, sign, change)
        if sign == "^":
            if not isinstance(change, Fraction) or change > MAX_EXPONENT:
                raise InputError(EXPONENT_HINT)
            after = complex_values.power(self.space, before, change)
        elif sign in "*/":
            factor = change if sign == "*" else complex_values.power(self.space, change, -1)
            after = complex_values.product([before, factor])
        else:
            # One flat sum, since a thousand updates must not nest a thousand deep.
            terms = before.children if isinstance(before, Sum) else (before,)
            last = change if sign == "+" else complex_values.minus(change)
            after = complex_values.total([*terms, last])
        if sign not in "+-" and not isinstance(after, Complex):
            check_extent(after)
        return settled(self.space, after)

    def _updated_tensor(self, before: AnyValue, sign: str, change: AnyValue) -> AnyValue:
        if sign in "+-":
            return arithmetic.total([before, change if sign == "+" else arithmetic.minus(change)])
        if sign == "^" or isinstance(change, TensorValue):
            raise InputError(f"{sign}= may work entry by entry here; write the product out")
        factor = change if sign == "*" else complex_values.power(self.space, change, -1)
        return arithmetic.product([before, factor], [Sign.NONE, Sign.NONE])

    def _drop_factors(self, name: str) -> None:
        """Forget the factors of long sums that may hold a name whose meaning has changed."""
        word = plain_word(name).lower()
        for piece in [piece for piece, factor in self._factors.items() if word in factor.spelling]:
            del self._factors[piece]

    def _flat_sum(self, text: str, letters: set[str]) -> Node | None:
        """Return the tree of a sum of monomials, and add its letters for the image."""
        found: set[str] = set()

        def read_factor(piece: str) -> Node:
            factor = self._factor(piece)
            found.update(factor.letters)
            self.vocabulary.used |= factor.used
            return factor.node

        node = flat_sum(text, read_factor)
        if node is not None:
            letters |= found
        return node

    def _factor(self, piece: str) -> _Factor:
        if piece not in self._factors:
            outer = self.vocabulary.used
            self.vocabulary.used = set()
            try:
                node, sides = self._parse(piece, piece, "sum")
                spelling = plain_word(piece).lower()
                self._factors[piece] = _Factor(
                    _number(node), sides[0], self.vocabulary.used, spelling
                )
            finally:
                self.vocabulary.used = outer
        return self._factors[piece]

    def _line(self, text: str, start: str) -> Any:
        """Read a whole line by the grammar's rule ``start``."""
        self.vocabulary.used = set()
        result, letters = self._parse(text, _plain(text), start)
        check_letters(self.space, letters)
        self.letters.update(*letters)
        used = self.vocabulary.used
        # In a program a variable simply hides the word that it is called like.
        if not self.language.is_known:
            for key in sorted(used):
                self._check_unambiguous(plain_word(key))
        sides = result if start == "equation" else [result]
        for side in sides:
            if isinstance(side, TensorValue):
                continue
            for part in as_pair(side) if used else ():
                check_extent(part)  # names within names can double a tree's size on every line
            self._doubts.warn(side, self.letters)
        return result

    def _parse(self, text: str, plain: str, start: str) -> tuple[Any, list[set[str]]]:
        """Read a text. I, H and eps are numbers unless that fails or they stand among tensors."""
        self._scope.met_doubtful = False
        scanner = Scanner(plain, text, self._scope, self._doubts, self._flat_sum)
        among_tensors = partial(
            Scanner, plain, text, self._scope, self._doubts, self._flat_sum, are_tensors=True
        )
        try:
            result = self._parsed(scanner, text, plain, start)
        except InputError:
            if not (self._scope.met_doubtful and scanner.has_tensor):
                raise
            scanner = among_tensors()
            result = self._parsed(scanner, text, plain, start)
        else:
            if self._scope.met_doubtful and scanner.has_open_tensor:
                again = among_tensors()
                with suppress(InputError):  # as in (∇f^T ∇f + 1)/I, where I can only be a number
                    result, scanner = self._parsed(again, text, plain, start), again
        # `spelling` takes an & before a sign for LaTeX's mark of alignment.
        if scanner.has_tensor and "\\" not in text and re.search(r"[\w)] *& *[-+]", text):
            raise InputError("after & a sign needs brackets, as in S & (-W)")
        if scanner.has_tensor:
            warn_of_braced_matrices(plain)
        warn_of_doubts(plain)
        return result, scanner.letters

    def _parsed(self, scanner: Scanner, text: str, plain: str, start: str) -> Any:
        try:
            return _grammar(self.space).parse(scanner, start=start)  # type: ignore[arg-type]
        except UnexpectedToken as error:
            raise unexpected_token(error, plain, start == "equation").shown(text) from None
        except Mistake as mistake:
            raise mistake.shown(text) from None

    def _check_unambiguous(self, name: str) -> None:
        """Refuse I11 as a formula's name in a list that writes the derivatives as I20 and I02."""
        own = self.vocabulary.derivative(name)
        if own is None or len(name) == 1:
            return
        channel = getattr(own.node, "channel", 0)
        if own.letter in self.letters or 0 < channel < self.space.channels:
            raise InputError(
                f"{name} names an earlier formula, and is a derivative too; rename that formula"
            )


def _number(value: AnyValue) -> Node:
    real = _real(value)
    if isinstance(real, TensorValue):
        raise InputError(f"it is {described(real)}, where a number is needed")
    return real


def _real(value: AnyValue) -> Node | TensorValue:
    if isinstance(value, Complex):
        raise InputError(
            "the value is not real; take its parts by Re(...) and Im(...), or abs(...)"
        )
    return value


def _plain(text: str) -> str:
    if len(text) > MAX_CHARACTERS:
        raise TooLargeError(f"the text is over the limit of {MAX_CHARACTERS:,} characters")
    plain = plain_text(text)
    if not plain.strip():
        raise InputError("the expression is empty")
    return plain


class _Scanned(Lexer):
    """Hands Lark the tokens of a `Scanner`."""

    def __init__(self, configuration: object) -> None:
        pass

    def lex(self, tokens: Iterable[Token]) -> Iterator[Token]:  # type: ignore[override]
        return iter(tokens)


@cache
def _grammar(space: Space) -> Lark:
    return Lark(
        files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8"),
        parser="lalr",
        lexer=_Scanned,
        start=["side", "equation", "sum"],
        transformer=Builder(space),
    )
