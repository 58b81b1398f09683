"""Cut a text without comments into statements.

A statement ends at a semicolon or with its line, unless a bracket is open or the line plainly goes
on. The first pass follows the brackets, and the second joins the lines that belong together.
"""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from rdialg.notation.source.comments import CONTINUED, without_comments
from rdialg.notation.source.languages import Language
from rdialg.notation.spelling import plain_text

# The first alternative steps over an innermost pair of brackets, of which long sums have millions.
_PAIR = r"\([^][(){}\n]*\)|\[[^][(){}\n]*\]"
_STOP = re.compile(rf"(?:[^][(){{}};\n\\]++|{_PAIR}|(?<=[_^])\{{[^{{}}\n]*\}}|\\.)*+(.|\n|\Z)")
_STARTS_ASSIGNMENT = re.compile(r"[ \t]*[^\W\d]\w*(?:\([0-9]+\)|\[[0-9]+\])? *[-+*/:]?=(?!=)")
_BRACE_IS_VALUE = re.compile(
    r"\s*(?:return\b|(?:const +)?(?:double|float|auto) +\w+\s*$)|[^(]*=|.*= *$", re.DOTALL
)
_ENDS = 1000  # characters at each end of a line, which tell whether it goes on
_WIDEST_MARGIN = 400  # of blanks before a statement, which keep its columns true


class Statement(NamedTuple):
    """A statement on one line, after as many blanks as put it in its own column.

    ``doubt`` is a warning about how its lines were joined, and the line that this speaks of.
    """

    line: int
    text: str
    doubt: tuple[int, str] | None = None


class _Fragment(NamedTuple):
    line: int
    text: str
    is_closed: bool  # by a semicolon, or by a brace of a block


def statements(text: str, language: Language, starts: Collection[int] = ()) -> list[Statement]:
    r"""Return a text's statements. On the lines ``starts`` a sign begins a new formula.

    >>> [s.text.split() for s in statements("a = (1\n+ 2); b = ...\n3", Language.MATLAB)]
    [['a', '=', '(1', '+', '2)'], ['b', '=', '3']]
    """
    joiner = _Joiner(language, starts)
    for fragment in _fragments(without_comments(text, language), language):
        joiner.add(fragment)
    return joiner.finished()


def _fragments(text: str, language: Language) -> Iterator[_Fragment]:
    """Yield the stretches between the semicolons and the ends of lines that no bracket holds."""
    start = depth = 0
    line = 1
    for stop in _STOP.finditer(text):
        mark, end = stop[1], stop.start(1)
        is_block = (
            language is Language.C
            and depth == 0
            and (mark == "}" or (mark == "{" and not _BRACE_IS_VALUE.match(text, start, end)))
        )
        if mark in ("(", "[", "{") and not is_block:
            depth += 1
        elif mark in (")", "]", "}") and not is_block:
            depth = max(0, depth - 1)
        elif mark == "\n" and not language.is_known and _STARTS_ASSIGNMENT.match(text, end + 1):
            depth = 0  # a bracket that was left open is refused on its own line
        is_closed = is_block or (mark == ";" and language.is_code)
        if mark and (depth or not (is_closed or mark == "\n")):
            continue
        margin = " " * _column(text, start)
        body = text[start:end]
        if is_block and mark == "{":
            body += mark
        yield _Fragment(line, margin + body, is_closed)
        if is_block and mark == "}":
            yield _Fragment(line, mark, True)
        line += text.count("\n", start, stop.end())
        start = stop.end()


def _column(text: str, at: int) -> int:
    before = text[max(0, at - _WIDEST_MARGIN) : at]
    return len(before.rpartition("\n")[2])


class _Joiner:
    """Joins each fragment to the statement before it, or starts another."""

    def __init__(self, language: Language, starts: Collection[int]) -> None:
        self._language = language
        self._starts = starts
        self._done: list[Statement] = []
        self._parts: list[_Fragment] = []  # of the statement that is still open
        self._doubt: tuple[int, str] | None = None
        self._ending = ""  # its last sign or letter, LaTeX's layout aside
        self._is_named = False  # it has a name, or is an identity

    def add(self, fragment: _Fragment) -> None:
        plain = _plain_ends(fragment.text)
        if plain:  # which a line such as \begin{align} is not
            has_colon = ": " in plain if plain[0] in "+-" else ":" in plain  # not that of + S:S
            has_name = "=" in plain or has_colon
            if not self._parts or not self._goes_on(fragment, plain, has_name):
                follows_formula = bool(self._parts)
                self._close()
                if follows_formula and plain[0] == "+" and not has_name:
                    reason = "and is a new formula; to continue one, put the sign at its line's end"
                    self._doubt = fragment.line, f"starts with a sign, {reason}"
            self._parts.append(fragment)
            self._is_named |= has_name
            self._ending = plain[-1]
        if fragment.is_closed:
            self._close()

    def finished(self) -> list[Statement]:
        self._close()
        return self._done

    def _goes_on(self, fragment: _Fragment, plain: str, has_name: bool) -> bool:
        before = self._parts[-1].text.strip()
        if before.endswith(CONTINUED) or plain[0] == CONTINUED:
            return True
        if self._language is Language.C:
            is_directive = self._parts[0].text.lstrip().startswith("#") or plain[0] == "#"
            lacks_semicolon = self._is_named and has_name and self._ending not in "+-*/="
            has_comma = before.endswith(",") or plain[0] == ","
            is_guarded = re.match(r"(?:else|if|for|while)\b", before)
            return not is_directive and (has_comma or bool(is_guarded) or not lacks_semicolon)
        is_import = self._language.is_known and re.match(r"(?:from|import)\b", before)
        if self._ending in "+-*/=" and not is_import:
            return True
        if plain[0] not in "+-*/" or has_name or fragment.line in self._starts:
            return False
        if before.endswith("\\") or "&" in fragment.text:  # a row of LaTeX
            return True
        if self._is_named and plain[0] == "-" and not fragment.is_closed:
            reason = "so it continues the formula before; if it is a new one, give it a name"
            self._doubt = fragment.line, f"starts with a sign, {reason}"
        elif self._is_named and self._language.is_known:
            reason = f"so it continues the formula before, though in {self._language.value} it"
            self._doubt = fragment.line, f"starts with a sign, {reason} would not"
        return self._is_named

    def _close(self) -> None:
        if self._parts:
            text = " ".join(part.text.rstrip() for part in self._parts).replace(CONTINUED, " ")
            self._done.append(Statement(self._parts[0].line, text, self._doubt))
        self._parts = []
        self._doubt = None
        self._is_named = False


def _plain_ends(text: str) -> str:
    ends = text if len(text) < 2 * _ENDS else text[:_ENDS] + text[-_ENDS:]
    return plain_text(ends).strip() or plain_text(text).strip()
