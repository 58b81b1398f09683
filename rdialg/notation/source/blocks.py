"""Follow a program's functions, loops and conditions, to know where each statement stands.

No loop is run and no condition is decided. An assignment under one has no single value, so it is
marked with that obstacle; a block that assigns nothing, such as a check of arguments, is harmless.
"""

import re
from typing import NamedTuple

from rdialg.notation.source.brackets import outline, part
from rdialg.notation.source.comments import LineError
from rdialg.notation.source.languages import Language
from rdialg.notation.source.statements import Statement

_CONTROL = re.compile(
    r"(?i)\s*(?:[0-9]+ +|\w+ *: *(?=do\b|if\b))?"  # Fortran's labels
    r"(else *if|elif|else|if|parfor|forall|for|while|do|switch|select|where|case|default"
    r"|otherwise|except|catch|match)\b(?! *[-+*/]?=[^=])"
)
_BRANCHES = ("elseif", "elif", "else", "case", "default", "otherwise", "catch")  # of an open block
_LOOPS = ("parfor", "forall", "for", "do")
_PLAIN_BLOCK = re.compile(
    r"(?i)\s*(?:(?:begin|let|try|block|module +\w+|program +\w+) *$|(?:try|finally) *:"
    r"|(?:with|class) .*: *$)"
)
_END = re.compile(r"(?i)\s*(?:[0-9]+ +continue|end *(?:[a-z]+(?: +\w+)?)?) *$")
_FUNCTION = re.compile(
    r"\s*(?:c?p?def +(?:\w+ +)*(?P<python>\w+) *\(_*\)[^=]*: *$"
    r"|(?i:(?:[\w*()]+ +){0,4}(?:function|subroutine))\b *"
    r"(?:(?P<outputs>\w+|\[_*\]) *=)? *(?P<name>[\w.!]+))"
)
_C_FUNCTION = re.compile(r"(\w+) *\(_*\)[^(){]*\{$")
_JUMP = re.compile(r"(?i)\s*(?:go *to)\b")
_LAST_ASSIGNMENT = re.compile(r"[^\W\d][\w.%]*(?:[(\[]_*[)\]])* *[-+*/]?=(?!=)|\breturn\b")


class Function(NamedTuple):
    """A function: where it starts, its name, and the words of its header."""

    line: int
    name: str = "result"
    words: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()  # which MATLAB names in the header


class _Block(NamedTuple):
    obstacle: str | None
    indent: int


class Blocks:
    """The blocks that are open. ``obstacle`` tells of the statement that was last entered."""

    def __init__(self, language: Language) -> None:
        self.function = Function(0)
        self.obstacle: str | None = None
        self._language = language
        self._open: list[_Block] = []
        self._latest_guard = ""  # the macro of an #ifndef on the line before

    def enter(self, statement: Statement) -> str:
        """Take note of a statement, and return what is left of it without its block's words."""
        text = statement.text.replace("\n", " ")
        if self._language is Language.PYTHON:
            while self._open and self._open[-1].indent >= _indent(text):
                self._open.pop()
        self.obstacle = next((block.obstacle for block in self._open if block.obstacle), None)
        if self._language is Language.C and text.lstrip().startswith("#"):
            return self._directive(text, statement.line)
        shape = outline(text)
        rest = self._without_structure(text, shape, statement.line)
        if _JUMP.match(rest):
            raise LineError(statement.line, "a jump is not followed; paste only the formulas")
        return rest

    def _without_structure(self, text: str, shape: str, line: int) -> str:
        is_c = self._language is Language.C
        control = _CONTROL.match(shape)
        if control:
            return self._control(text, shape, control, line)
        if text.strip() == "}" or (not is_c and _END.match(shape)):
            del self._open[-1:]
            return ""
        if is_c:
            opens = text.endswith("{")
            header = _C_FUNCTION.search(shape[-2000:]) if opens else None
        else:
            header = _FUNCTION.match(shape)
            opens = bool(header or _PLAIN_BLOCK.match(shape))
        if header:
            self.function = _function(text, header, line)
        if opens:
            self._open.append(_Block(None, _indent(text)))
            return ""
        return text

    def _control(self, text: str, shape: str, control: re.Match[str], line: int) -> str:
        """Open a loop or a condition, and return the statement that shares its line, if any."""
        keyword = control[1].lower().replace(" ", "")
        kind = "loop" if keyword in (*_LOOPS, "while") else "condition"
        self.obstacle = f"the {kind} of line {line}"
        start = control.end()
        if keyword in _LOOPS:  # step over its counter, which looks like an assignment
            counter = re.compile(r"[ 0-9]*\w+ *=").match(shape, start)
            start = counter.end() if counter else start
        # C and Fortran end the condition with its bracket, and the statement may be a call.
        bracketed = re.compile(r" *\(_*\)").match(shape, start)
        ends_at_bracket = self._language in (Language.C, Language.FORTRAN)
        inner = _LAST_ASSIGNMENT.search(shape, start)
        if bracketed and ends_at_bracket:
            start = bracketed.end()
        if self._opens(keyword, text, text[start:].strip().lower()):
            self._open.append(_Block(self.obstacle, _indent(text)))
        if inner is None or text.endswith("{"):
            return ""
        return re.sub(r"[, ]+end *$", "", part(text, inner.start()))

    def _opens(self, keyword: str, text: str, after_condition: str) -> bool:
        if self._language is Language.PYTHON:
            return True
        if self._language is Language.C:
            return text.endswith("{")
        if keyword in _BRANCHES:
            return False
        if self._language is Language.FORTRAN and keyword in ("if", "where", "forall"):
            return after_condition in ("then", "")
        return not re.search(r"[, ]end *$", text)

    def _directive(self, text: str, line: int) -> str:
        """Follow #if, and return the assignment that a #define stands for."""
        keyword, name = [*re.findall(r"\w+", text[:200]), ""][:2]
        guard, self._latest_guard = self._latest_guard, name if keyword == "ifndef" else ""
        if keyword.startswith("if"):
            self._open.append(_Block(f"the #{keyword} of line {line}", 0))
        elif keyword == "endif":
            del self._open[-1:]
        elif keyword == "define":
            if name and name == guard:  # a header's guard, which holds on the first reading
                self._open[-1] = _Block(None, 0)
                self.obstacle = None
            constant = re.match(r"\s*# *define +(\w+) +(?=\S)", text)
            if constant:
                # A macro is pasted in as text, so only one operand is the same as a variable.
                body = text[constant.end() :]
                if not re.fullmatch(r"-?[\w.]+(?:e-[0-9]+f?)?|\(_*\)", outline(body.strip())):
                    self.obstacle = f"the macro of line {line}, which lacks its outer brackets"
                return f"helper {constant[1]} = {body}"
        return ""


def _function(text: str, header: re.Match[str], line: int) -> Function:
    words = tuple(re.findall(r"\w+", text))
    groups = header.groupdict()
    if not groups:
        return Function(line, header[1], words)
    outputs = text[header.start("outputs") : header.end("outputs")] if groups["outputs"] else ""
    name = groups["python"] or groups["name"]
    return Function(line, name, words, tuple(re.findall(r"\w+", outputs)))


def _indent(text: str) -> int:
    margin = text[: len(text) - len(text.lstrip())]
    return len(margin.expandtabs())
