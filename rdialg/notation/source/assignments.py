"""Tell what each statement assigns: a name, an operator, and the text of a formula.

Declarations, lists of values and ``return`` all become plain assignments. A statement that is none
of these, and not known to be harmless, is taken for a formula without a name, so that the notation
refuses it if it is none.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

from rdialg.notation.lines import Line
from rdialg.notation.references import IDENTIFIER, REFERENCE
from rdialg.notation.source.blocks import Blocks, Function
from rdialg.notation.source.brackets import outline, part, split_outside
from rdialg.notation.source.comments import LineError
from rdialg.notation.source.languages import Language
from rdialg.notation.source.statements import Statement

_OPERATOR = re.compile(r"(?<![=<>!~:])(?:\.?(?:\*\*|[-+*/^]))?=(?!=)")
_TARGET = re.compile(rf"[\s*&]*({REFERENCE})\s*(?:::? *[\w.]+(?:\[_*\]|\{{_*\}})?\s*)?")
_OTHER_UPDATE = re.compile(rf"\s*{REFERENCE} *(%|//|\||<<|>>|@|\\)=")
_HELPER = re.compile(r"\s*helper +(?=[^\s=:])")
_STEP = re.compile(rf"\s*(?:({REFERENCE}) *(\+\+|--)|(\+\+|--) *({REFERENCE}))\s*")
_TYPE = rf"{IDENTIFIER}(?:(?:::|\.){IDENTIFIER})*(?: *<[^=;]*>|\[_*\]|\(_*\)| *\*[0-9]+)?"
# Words before a name, with no sign between, can only be its type.
_DECLARATION = re.compile(rf"\s*(?:{_TYPE}(?:\s*[*&]+\s+|\s+[*&]*))+(?={IDENTIFIER})")
_FORTRAN_DECLARATION = re.compile(r"(?i)\s*(?:real|integer|double|complex|logical|type)\b[^=]*?::")
_KNOWN_TYPE = re.compile(
    r"(?i)\s*(?:double|float|real|complex|int|integer|long|unsigned|size_t|auto|const|constexpr"
    r"|static|final|register|var|let|local|global|cdef|dimension|logical|character)\b"
)
_INTEGER_TYPE = re.compile(r"(?i)(?!.*double).*\b(?:u?int[0-9]*(?:_t)?|integer|long|size_t)\b")
_HARMLESS = re.compile(
    r"(?i)\s*(?:(?:import|cimport|from|using|use|implicit|include|export|typedef|package|intent"
    r"|external|save|format|clear|close|raise|throw|assert|template|namespace) +[\w'\"(<*.]"
    r"|(?:pass|clc|clear|contains|stop|break|continue|return|public:|private:|[0-9]+ +continue) *$"
    r"|(?:\w+(?:\.|::))*(?:f?printf?|println|disp|display|write|error|warning|\w*assert\w*"
    r"|narginchk|cout|cerr)\b *[(*<]|(?-i:[A-Z_]{6,}) *(?:\(\))? *$|@[\w.]+(?:\(_*\))? *$"
    r"|[\"']\w*[\"'] *$)"
)
_JULIA_MACROS = re.compile(r"\s*(?:@(?:\.|inbounds|views|fastmath) +)+")
_RETURN = re.compile(r"(?i)\s*return\b")
_NO_RESULT = re.compile(r"(?i)[\s(]*(?:-?[0-9.]+|true|false|none|null|nullptr|nothing|nan)[\s)]*")
_APPEND = re.compile(
    rf"\s*(?:({IDENTIFIER})\.(?:append|push_back|emplace_back|push|add)\(|push!\(({IDENTIFIER}),)"
)
_ALLOCATION = re.compile(
    r"\s*(?:(?:[\w.]+(?:\.|::))?(?P<zeros>zeros(?:_like)?|calloc)\(_*\)"
    r"|(?:[\w.]+\.)?(?:empty(?:_like)?|similar|cell|nan|NaN|list|dict|struct)\(_*\)"
    r"|(?:\(_*\) *)?malloc\(_*\)|new +\w+ *\[_*\]|(?:Vector|Array)\{_*\}\(_*\)|\w*\[\]|\{\}"
    r"|\[_*\] *\* *[0-9]+)\s*"
)
_ZEROS = re.compile(r"\s*(?:\{ *0(?:\.0*f?)? *\}|\[ *0(?:\.0*)? *\] *\* *[0-9]+)\s*")
_WRAPPER = re.compile(
    r"\s*(?:(?:np|numpy|torch|jnp)\.(?:as)?(?:array|stack|tensor)|tuple|list|SVector)\((_*)\)\s*"
)
_LITERAL = re.compile(r"\s*(?:new +\w+ *\[\] *|Float64)?(?:\[(_*)\]\.?'?|\{(_*)\}|\((_*)\))\s*")
_OPERATOR_IN_BRACKETS = re.compile(r"(?i)\s*\[\s*(?:p[hs]i|[φψ])_?\{?[0-9][0-9_,]")
# Within MATLAB's square brackets a blank parts two values, unless it stands beside an operator.
_MATLAB_SEPARATOR = r"[,;]|(?<=[\w)\].])\s+(?=[\w(]|\.[0-9]|[-+]\S)"
_NO_VALUE = re.compile(r",|\w +\w|\w[*&] \w|\w [*&]\w|^\s*(?:void|[0-9]+)\s*$")
_KEY = re.compile(r"""\s*(?:["'](\w+)["'] *:|(\w+) *=(?!=))""")


@dataclass(frozen=True)
class Assignment:
    """One formula of a text. Its ``operator`` is ``=``, ``:=``, ``:``, ``+=`` or the like."""

    line: int
    name: str | None
    text: str
    operator: str = "="
    function: Function = Function(0)  # noqa: RUF009 (a tuple)
    obstacle: str | None = None  # the loop or condition that it stands under
    is_helper: bool = False  # it is marked as one
    is_integer: bool = False  # it is declared as one
    is_alias: bool = False  # it is declared as a reference or a pointer
    is_returned: bool = False
    is_listed: bool = False  # it is one of the values in a list such as [I1, I2]
    allocates: str | None = None  # "zeros" or "empty", if it only makes room for an array


class Names(Protocol):
    """What only the reader of the earlier lines can tell, as it knows which names are tensors."""

    def split(self, text: str, *, line: int) -> Line:
        """Part a line's name from its formula."""

    def is_tensor(self, elements: list[str]) -> bool:
        """Tell whether a list in square brackets has one tensor's entries or rows."""


def assignments(
    statements: Iterable[Statement], language: Language, names: Names
) -> Iterator[Assignment]:
    """Yield what the statements of a text assign, in their order."""
    blocks = Blocks(language)
    for statement in statements:
        text = blocks.enter(statement) if language.is_known else statement.text
        mark = _HELPER.match(text)
        is_helper = bool(mark) and ("=" in text or ":" in text)
        if mark and is_helper:
            text = part(text, mark.end())
        blank = Assignment(
            statement.line, None, "", "=", blocks.function, blocks.obstacle, is_helper
        )
        if not text.strip():
            continue
        update = _OTHER_UPDATE.match(text[:400])
        if update:
            raise LineError(statement.line, f"the update {update[1]}= is not read; write it out")
        if language.is_code:
            yield from _Statement(blank, language, names).read(text.replace("\n", " "))
        else:
            yield _named(blank, text, names)


def _named(blank: Assignment, text: str, names: Names) -> Assignment:
    """Return a line of the notation's own, whose name may be any text."""
    line = names.split(text, line=blank.line)
    return replace(blank, name=line.name, text=line.text, operator=line.operator)


class _Statement:
    """Reads one statement of code. ``blank`` has all that its assignments share."""

    def __init__(self, blank: Assignment, language: Language, names: Names) -> None:
        self._names = names
        self._blank = blank
        self._language = language

    def read(self, text: str) -> Iterator[Assignment]:
        macros = _JULIA_MACROS.match(text)
        if macros:
            text = part(text, macros.end())
        shape = outline(text)
        returns = _RETURN.match(shape)
        appends = _APPEND.match(text)
        constants = re.fullmatch(r"(?i)\s*parameter *\((_*)\)\s*", shape)
        if _HARMLESS.match(shape) and not re.match(r"\s*\w+ *[-+*/]?=", shape):
            return
        if returns:
            if not _NO_RESULT.fullmatch(text, returns.end()):
                self._blank = replace(self._blank, is_returned=True)
                yield from self._values(self._blank.function.name, part(text, returns.end()))
        elif appends and shape.rstrip().endswith(")"):
            value = part(text, appends.end(), len(text.rstrip()) - 1)
            name = f"{appends[1] or appends[2]}[end+1]"
            yield replace(self._blank, name=name, text=value, is_listed=True)
        elif constants:
            yield from self._several(part(text, *constants.span(1)))
        else:
            yield from self._declared(text, shape)

    def _declared(self, text: str, shape: str) -> Iterator[Assignment]:
        """Yield the assignments of a statement that may start with a type."""
        step = _STEP.fullmatch(text) if len(text) < 200 else None
        if step:
            sign = (step[2] or step[3])[0]
            yield replace(self._blank, name=step[1] or step[4], text="1", operator=sign + "=")
            return
        head = shape[:400]
        declaration = None
        if self._language is Language.FORTRAN:
            declaration = _FORTRAN_DECLARATION.match(head)
        if declaration is None:
            declaration = _DECLARATION.match(head)
            if declaration is None or not self._declares(head, declaration):
                yield from self._several(text)
                return
        is_integer = bool(_INTEGER_TYPE.match(declaration[0]))
        self._blank = replace(self._blank, is_integer=is_integer)
        is_alias = declaration[0].rstrip().endswith(("&", "*"))
        for declarator in split_outside(part(text, declaration.end()), ","):
            is_alias = is_alias or declarator.lstrip().startswith(("&", "*"))
            self._blank = replace(self._blank, is_alias=is_alias)
            is_alias = False  # the sign belongs to one name, and not to the type
            yield from self._declarator(declarator)

    def _declares(self, head: str, declaration: re.Match[str]) -> bool:
        """Tell a type before a name from a product such as ``a * b`` or ``Lx Ly``."""
        if re.match(r"(?i)\s*(?:call|if|else|elseif|for|while|do|case)\b", head):
            return False
        rest = head[declaration.end() :]
        if _KNOWN_TYPE.match(head):
            return not re.match(r"\s*\w+\(_*\) *[*&]", head)  # real(z) * w
        if re.match(r"\w+(?:\[_*\])* *=(?!=)", rest):
            return True
        is_product = "*" in declaration[0] or "(" in declaration[0]
        is_bare = re.fullmatch(r"[\w\s,\[\]()]*", rest)
        return self._language is Language.C and bool(is_bare) and not is_product

    def _declarator(self, text: str) -> Iterator[Assignment]:
        shape = outline(text)
        operator = _OPERATOR.search(shape)
        if operator:
            # An array's size is no part of its name.
            name = re.split(r"[(\[:]", text[: operator.start()])[0].strip(" \t*&")
            yield from self._values(name, part(text, operator.end()))
            return
        # C++ may put the first value in brackets. A size, or a list of parameters, is no value.
        constructed = re.fullmatch(r"\s*(\w+) *[({](_+)[)}]\s*", shape)
        if constructed and self._language is Language.C:
            value = part(text, *constructed.span(2))
            if not _NO_VALUE.search(outline(value)):
                yield replace(self._blank, name=constructed[1], text=value)

    def _several(self, text: str) -> Iterator[Assignment]:
        """Yield the assignments of ``a = 1, b = 2``, or else of one statement."""
        parts = split_outside(text, ",")
        if len(parts) < 2 or not all(_OPERATOR.search(outline(piece)) for piece in parts):
            parts = [text]
        for piece in parts:
            yield from self._single(piece)

    def _single(self, text: str) -> Iterator[Assignment]:
        shape = outline(text)
        operators = list(_OPERATOR.finditer(shape))
        targets = _targets(text, shape, 0, operators[0].start()) if operators else None
        if not targets:
            yield from self._unnamed(text, shape)
            return
        first = operators[0]
        macros = _JULIA_MACROS.match(text, first.end())
        value = part(text, (macros or first).end())
        if len(targets) > 1:
            yield from self._unpacked(targets, value)
        elif first[0] != "=":
            operator = first[0].lstrip(".").replace("**", "^")
            yield replace(self._blank, name=targets[0], text=value, operator=operator)
        elif len(operators) > 1 and self._language.is_known and len(operators) < 50:  # a = b = c
            inner = _targets(text, shape, first.end(), operators[1].start())
            if inner:
                yield from self._single(value)
            yield replace(self._blank, name=targets[0], text=inner[0] if inner else value)
        else:
            yield from self._values(targets[0], value)

    def _unnamed(self, text: str, shape: str) -> Iterator[Assignment]:
        """Yield a line that assigns to no variable. In Julia a function ends with its result."""
        if self._language is Language.JULIA and self._blank.function.line and "=" not in shape:
            self._blank = replace(self._blank, is_returned=True)
            yield from self._values(self._blank.function.name, text)
        else:
            yield _named(self._blank, text, self._names)

    def _unpacked(self, targets: list[str], value: str) -> Iterator[Assignment]:
        """Yield the assignments of ``a, b = x, y``."""
        values = self._elements(value) or []
        if len(values) != len(targets):
            reason = self._blank.obstacle or "one value that is unpacked into several names"
            for target in targets:
                yield replace(self._blank, name=target, text=value, obstacle=reason)
            return
        # All values are worked out before any name changes, so none may use an earlier target.
        for at, (target, element) in enumerate(zip(targets, values, strict=True)):
            words = set(re.findall(IDENTIFIER, element))
            obstacle = self._blank.obstacle
            if any(re.split(r"\W", earlier)[0] in words for earlier in targets[:at]):
                obstacle = "an assignment to several names that uses one of them"
            yield replace(self._blank, name=target, text=element, obstacle=obstacle)

    def _values(self, name: str, text: str) -> Iterator[Assignment]:
        """Yield the assignment of one value to a name, or of a list to an array's elements."""
        shape = outline(text)
        wrapper = _WRAPPER.fullmatch(shape)
        arguments = split_outside(part(text, *wrapper.span(1)), ",") if wrapper else []
        if len(arguments) == 1 or (arguments and "=" in outline(arguments[1])):  # such as dtype=
            text = arguments[0]
            shape = outline(text)
        elif wrapper:
            text = part(text, *wrapper.span(1))
        is_operator = _OPERATOR_IN_BRACKETS.match(text)
        allocation = None if is_operator else _ALLOCATION.fullmatch(shape)
        if _ZEROS.fullmatch(text) or (allocation and allocation["zeros"]):
            yield replace(self._blank, name=name, allocates="zeros")
            return
        if allocation and not re.match(r"\s*\[(?! *None *\]| *\])", text):
            yield replace(self._blank, name=name, allocates="empty")
            return
        elements = None if is_operator else self._elements(text)
        if elements is None or (text.lstrip().startswith("[") and self._names.is_tensor(elements)):
            yield replace(self._blank, name=name, text=text)
            return
        yield replace(self._blank, name=name, allocates="empty")
        for index, element in enumerate(elements, self._language.first_index):
            key = _KEY.match(element)
            if key:
                own, element = f"{name}.{key[1] or key[2]}", part(element, key.end())
            elif self._language in (Language.MATLAB, Language.FORTRAN):
                own = f"{name}({index})"
            else:
                own = f"{name}[{index}]"
            if not self._language.is_known:
                own = f"{name}[#{index}]"  # it may count from 0 or from 1, so none is looked up
            yield replace(self._blank, name=own, text=element, is_listed=True)

    def _elements(self, text: str) -> list[str] | None:
        """Return the values of a list, or None if a text is one value."""
        literal = _LITERAL.fullmatch(outline(text))
        separator = ","
        if literal:
            start, end = literal.span(literal.lastindex or 0)
            if text[start : start + 1] == text[end - 1 : end] == "/":  # Fortran's (/ a, b /)
                start, end = start + 1, end - 1
            text = part(text, start, end)
            takes_blanks = self._language in (Language.MATLAB, Language.JULIA, Language.CODE)
            if literal[1] and takes_blanks:
                separator = _MATLAB_SEPARATOR
        else:
            has_bare_tuples = self._language in (Language.PYTHON, Language.JULIA, Language.CODE)
            if not has_bare_tuples or re.search(r"[0-9],[0-9]", outline(text)):  # a decimal comma
                return None
        elements = split_outside(text, separator)
        has_comma = "," in outline(text)
        return elements if len(elements) > 1 or (literal and has_comma) else None


def _targets(text: str, shape: str, start: int, end: int) -> list[str] | None:
    """Return the variables that a stretch of a statement names, or None if it is other text."""
    if end - start > 2000:
        return None
    left = text[start:end].strip()
    if re.fullmatch(r"\[_*\]|\(_*\)", shape[start:end].strip()):  # [a, b] = ...
        left = re.sub(r"(?<=\w) +(?=\w)", ",", left[1:-1])
    names = []
    for piece in split_outside(left, ","):
        target = _TARGET.fullmatch(outline(piece))
        if target:
            names.append(piece[target.start(1) : target.end(1)])
        elif piece.strip() != "~":
            return None
    return names
