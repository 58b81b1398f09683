"""Blank out the comments of every language, and mark the lines that are continued.

Each language's comment mark is an operator in another. At the start of a statement it can only be
a comment. After an operand the language decides, and where that is not known, what follows does.
Lines and columns stay as they were.
"""

import re

from rdialg.errors import InputError
from rdialg.notation.source.languages import LATEX, Language

CONTINUED = "\ue000"  # takes the place of a continuation mark; Unicode leaves it for private use

_MARK = re.compile(r"""/[/*]|[#%!"'&]|\.\.\.|\\(?= *$)|\\.""", re.MULTILINE)
_OWN_MARK = {Language.C: "//", Language.MATLAB: "%", Language.FORTRAN: "!"}
_OPERATORS = {
    Language.C: ("%", "!"),
    Language.PYTHON: ("//", "%"),
    Language.JULIA: ("//", "%"),
}
_STRING = re.compile(r""""(?:[^"\\\n]|\\.)*"|'[^'\n]*'""")
_MATLAB_BLOCK_MARK = re.compile(r"^[ \t]*[%#]([{}])[ \t]*$", re.MULTILINE)  # Octave has # too
_JULIA_BLOCK = re.compile(r"#=(?:[^\n]*?=#|[^\n]*\n(?![ \t]*#)(?:[^#]|#(?!=))*?=#)")
_DIRECTIVE = re.compile(r"# *(?:if|ifdef|ifndef|elif|else|endif|define)\b")
_REST_IS_EMPTY = re.compile(r"[ \t]*(?:![^\n]*)?(?:\n|\Z)")
_ANYTHING = re.compile(r"\s*\S")
_TERM = r"[-+( ]*(?:[0-9.]+|[^\W\d]\w*)[ )]*"
_ARITHMETIC = re.compile(rf"(?! *\([0-9.]+\) *$){_TERM}(?:(?:\*\*|[-+*/^]){_TERM})*;? *$")
_OPERAND = re.compile(r"[-+( ]*(?:[0-9.]|[A-Za-z]{1,3}_?(?:[0-9]{2,3}|[xyz]+)\b)")
_UPDATE = re.compile(r"[ \t]*\w+ *(?:%|//)=[^=]\Z")  # a line's start, such as "A %= "
_NUMERATOR = re.compile(r"(?:\n|[-+*=(,]) *(?<![/^][-+])[0-9]+ *\Z")
_FIXED_LINE = re.compile(r"[ 0-9]{5}|[ 0-9]*$|[cC*](?!\w* *=)| *[!#]|\t")


def without_comments(text: str, language: Language) -> str:
    r"""Return a text with blanks for its comments, and `CONTINUED` where a line goes on.

    >>> without_comments("a = b /* c */; % d", Language.CODE)
    'a = b        ;    '
    """
    if language is Language.FORTRAN:
        text = _from_fixed_form(text)
    return _Comments(text, language).removed()


def looks_like_fixed_form(lines: list[str]) -> bool:
    """Tell whether lines keep to old Fortran's columns: labels in 1 to 5, and a mark in 6."""
    is_indented = any(line.startswith(" " * 6) for line in lines)
    return is_indented and all(_FIXED_LINE.match(line) for line in lines)


def _from_fixed_form(text: str) -> str:
    lines = text.split("\n")
    if not looks_like_fixed_form(lines):
        return text
    for number, line in enumerate(lines):
        if line.startswith(("c", "C", "*")):
            lines[number] = ""
        elif re.match(r" {5}[^\s0!]", line):
            lines[number] = " " * 5 + CONTINUED + line[6:]
    return "\n".join(lines)


class _Comments:
    """One pass over a text, from one possible mark to the next."""

    def __init__(self, text: str, language: Language) -> None:
        self._text = text
        self._language = language
        self._is_latex = not language.is_known and bool(LATEX.search(text))
        self._kept: list[str] = []
        self._last = ";"  # the latest character of code, blanks aside

    def removed(self) -> str:
        text, at = self._text, 0
        while mark := _MARK.search(text, at):
            self._keep(text[at : mark.start()])
            replacement = self._replacement(mark[0], mark.start())
            self._keep(replacement)
            at = mark.start() + len(replacement)
        self._keep(text[at:])
        return "".join(self._kept)

    def _keep(self, code: str) -> None:
        self._kept.append(code)
        self._last = code.rstrip()[-1:] or self._last

    def _replacement(self, mark: str, at: int) -> str:
        """Return what takes the place of as many characters, from a mark on."""
        if mark == "/*":
            return self._block(at, "/*", "*/")
        if mark == "#":
            return self._hash(at)
        if mark in ("//", "%", "!"):
            return self._comment_or_operator(mark, at)
        if mark in "\"'":
            return self._string(mark, at)
        if self._continues(mark, at):
            return CONTINUED + self._rest_of_line(at)[1:]
        if mark == "&" and self._last == CONTINUED:  # Fortran may repeat it on the next line
            return " "
        return mark

    def _continues(self, mark: str, at: int) -> bool:
        if mark == "...":  # alone on a line, or at the very end, it is a paper's "and so on"
            goes_on = _ANYTHING.match(self._text, self._line_end(at))
            is_alone = self._starts_line(at) and self._language is not Language.MATLAB
            return bool(goes_on) and not is_alone and self._language is not Language.PYTHON
        if mark == "&" and not self._is_latex and self._language is not Language.C:
            return bool(_REST_IS_EMPTY.match(self._text, at + 1))
        return mark == "\\" and not self._is_latex

    def _hash(self, at: int) -> str:
        if self._language is Language.C and _DIRECTIVE.match(self._text, at):
            return "#"  # these can change what the code means, so they are statements
        octave_block = self._matlab_block(at)
        if octave_block:
            return octave_block
        block = _JULIA_BLOCK.match(self._text, at)
        # A banner such as #=====# is a line's comment, whatever follows it.
        if block and re.search(r"[^#=\s]", block[0]):
            return _blanked(block[0])
        return self._rest_of_line(at)

    def _matlab_block(self, at: int) -> str | None:
        """Return blanks for a comment whose %{ and %} have lines of their own. These may nest."""
        text, mark = self._text, self._text[at]
        if not text.startswith("{", at + 1) or not self._starts_line(at):
            return None
        if text[at + 2 : self._line_end(at)].strip():
            return None
        if mark == "#" and self._language in (Language.PYTHON, Language.JULIA):
            return None  # a line's comment there
        depth = 1
        for brace in _MATLAB_BLOCK_MARK.finditer(text, at + 2):
            depth += 1 if brace[1] == "{" else -1
            if depth == 0:
                return _blanked(text[at : brace.end()])
        raise self._error(at, f"the comment that {mark}{{ opens is never closed by {mark}}}")

    def _comment_or_operator(self, mark: str, at: int) -> str:
        block = self._matlab_block(at) if mark == "%" else None
        if block:
            return block
        if self._is_comment(mark, at):
            self._check_not_continued(mark, at)
            return self._rest_of_line(at)
        if mark == "//" and self._language is Language.JULIA and self._follows_numerator(at):
            return "/ "
        return mark

    def _check_not_continued(self, mark: str, at: int) -> None:
        """Refuse a comment into which C would take the next line, though Java would not."""
        ends_in_backslash = self._text[at : self._line_end(at)].rstrip().endswith("\\")
        if mark == "//" and self._language is Language.C and ends_in_backslash:
            raise self._error(at, "after a backslash this comment may go on; remove the backslash")

    def _follows_numerator(self, at: int) -> bool:
        """Tell whether Julia's // means what / would. It binds more tightly, as in x/1//2."""
        return bool(_NUMERATOR.search(self._text[max(0, at - 100) : at]))

    def _is_comment(self, mark: str, at: int) -> bool:
        text, language = self._text, self._language
        if _UPDATE.match(text, text.rfind("\n", 0, at) + 1, at + len(mark) + 2):
            return False
        if _OWN_MARK.get(language) == mark:
            return True
        after_operand = self._last.isalnum() or self._last in ")]_'"
        starts_line = self._starts_line(at)
        if mark in _OPERATORS.get(language, ()):
            is_negation = mark == "!" and not starts_line
            return not after_operand and not is_negation
        if starts_line or self._last == ";":
            return True
        is_attached = not text[at - 1].isspace()
        rest = text[at + len(mark) : self._line_end(at)]
        if mark == "!":  # a factorial, a comparison or Julia's push! is attached, or has =
            is_negation = language is Language.JULIA
            return not is_attached and not rest.startswith("=") and not is_negation
        if not after_operand or (mark == "%" and self._is_latex):
            return True
        is_arithmetic = len(rest) > 200 or _ARITHMETIC.match(rest)
        if is_attached and (language is Language.FORTRAN or re.match(r"\w|\)|.*:", rest)):
            return False  # a member as in m%nu20, a ratio as in 1//2, or a name as in "50%: "
        if is_arithmetic and (_OPERAND.match(rest) or self._is_assigned(rest, at)):
            raise self._error(
                at,
                f"{mark} may start a comment here, or be an operator that rdialg does not have; "
                "for a comment write #",
            )
        return True

    def _is_assigned(self, rest: str, at: int) -> bool:
        """Tell whether a text starts with a name that an earlier line has assigned."""
        word = re.search(r"\w+", rest[:200])
        if word is None:
            return False
        line_start = self._text.rfind("\n", 0, at) + 1
        return bool(re.compile(rf"\b{word[0]} *=").search(self._text, 0, line_start))

    def _string(self, quote: str, at: int) -> str:
        """Return a string without what could pass for code. A docstring is a comment."""
        if not self._language.is_code:
            return quote
        if self._text.startswith(3 * quote, at):
            return self._block(at, 3 * quote, 3 * quote)
        string = _STRING.match(self._text, at)
        is_prime = quote == "'" and re.match(r"[\w)\].']", self._text[at - 1 : at])
        if string is None or (is_prime and self._language is not Language.PYTHON):
            return quote
        return quote + re.sub(r"\W", "_", string[0][1:-1]) + quote

    def _block(self, at: int, opening: str, closing: str) -> str:
        end = self._text.find(closing, at + len(opening))
        if end < 0:
            raise self._error(at, f"the comment that {opening} opens is never closed by {closing}")
        return _blanked(self._text[at : end + len(closing)])

    def _starts_line(self, at: int) -> bool:
        while at and self._text[at - 1] != "\n":
            at -= 1
            if not self._text[at].isspace():
                return False
        return True

    def _line_end(self, at: int) -> int:
        end = self._text.find("\n", at)
        return len(self._text) if end < 0 else end

    def _rest_of_line(self, at: int) -> str:
        return " " * (self._line_end(at) - at)

    def _error(self, at: int, reason: str) -> "LineError":
        return LineError(self._text.count("\n", 0, at) + 1, reason)


class LineError(InputError):
    """A fault on a numbered line, of a text that the caller can name."""

    def __init__(self, line: int, reason: str) -> None:
        super().__init__(reason)
        self.line = line


def _blanked(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)
