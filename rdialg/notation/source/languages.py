"""Which language a text is in, told by its file's ending or by marks that only one language has.

Few things turn on the answer: where a statement ends, whether ``//`` and ``%`` start comments,
and what ``1/2`` is. Where the text does not tell, such a place is refused or warned of.
"""

import re
from enum import Enum


class Language(Enum):
    """``NOTATION`` is a list of formulas, and ``CODE`` a program whose language does not show."""

    NOTATION = "the notation"
    CODE = "code"
    C = "C"  # with C++, Java and their kin
    FORTRAN = "Fortran"
    MATLAB = "MATLAB"
    PYTHON = "Python"
    JULIA = "Julia"

    @property
    def is_code(self) -> bool:
        """Whether names are variables, which may be helpers and may be assigned again."""
        return self is not Language.NOTATION

    @property
    def is_known(self) -> bool:
        """Whether it is one particular programming language."""
        return self not in (Language.NOTATION, Language.CODE)

    @property
    def first_index(self) -> int:
        """The index of an array's first element."""
        return 0 if self in (Language.C, Language.PYTHON) else 1


LATEX = re.compile(r"\\[A-Za-z]{2}|\\\\")

_ENDINGS = {
    **dict.fromkeys((".c", ".h", ".cc", ".cpp", ".cxx", ".hpp", ".cu", ".java"), Language.C),
    **dict.fromkeys((".f", ".for", ".f77", ".f90", ".f95", ".f03"), Language.FORTRAN),
    ".m": Language.MATLAB,
    ".py": Language.PYTHON,
    ".pyx": Language.PYTHON,
    ".jl": Language.JULIA,
}
_SAMPLE = 100_000  # characters from each end of a text
_LONGEST_LINE = 400  # characters from each end of a line, which keeps the patterns quick
_C_TYPE = r"(?:double|float|auto|void|int|const|static|final|var|let|return)"
_MARKS = {
    Language.C: (
        rf"^ *{_C_TYPE}\b[^\n]*(?:[;{{,]|\)\s*\{{) *$(?<!return;)(?!\s*end\b)",
        r"^ *(?:double|float|auto|void)[ *&]+(?!precision)\w+ *[=(\[]",
        r"\b(?:std|cv)::|\w->\w|\bMath\.|\b(?:powf|sqrtf|fabsf?)\(|\((?:double|float)\)",
        r"^ *(?:\} *)?(?:for|if|while|switch) *\(.*(?:\{ *$|\)\s*\{|;.*;.*\)|\+\+)",
        r"(?:\.[0-9]*|[0-9]e-?[0-9]+)[fFL](?![\w{(\[^]).*; *$",
    ),
    Language.FORTRAN: (
        r"(?i)^ *(?:subroutine|implicit +none|double +precision|end *(?:do|if) *$|program +\w+ *$)",
        r"(?i)^ *(?:real|integer|complex)\b(?:[^\n]*::| *\*[0-9]| *\((?:kind|[48]\)|[dw]p\)))",
        r"(?i)^ *(?:do +(?:[0-9]+ +)?\w+ *=.*,|if *\(.*\) *then *$|end +(?:function|subroutine))",
        r"(?i)\b(?:[0-9]+\.[0-9]*d[-+]?[0-9]|[0-9]+d0\b)|[0-9.]_[dws]p\b|\b(?:dble|dsqrt|conjg)\(",
    ),
    Language.MATLAB: (
        r"^ *function\b[^\n(]*=|^ *(?:par)?for +\w+ *=.*:",
        r"[\w)] *\.[*^](?<![0-9]\.\*)|\.\.\. *$|~=|^ *\w+ *= *zeros\([0-9 ,]*\);",
    ),
    Language.PYTHON: (
        r"^ *(?:c?p?def +\w.*\(|cdef |import +\w|from +[\w.]+ +import )",
        r"^ *(?:if|for|while|elif|else|try|with|class)\b.*: *$|^ *if\b[^\n:]*: *\w+ *[-+*/]?=",
        r"\b(?:np|numpy|math|torch|jnp)\.\w|^ *\w+ *: *(?:float|complex|int) *=",
        r"^ *\w+\.append\(.*\) *$",
    ),
    Language.JULIA: (
        r"^ *function +[\w.!]+\([^\n=]*$|^ *using +[A-Z]\w*(?:,.*)? *$|::(?:Float|Real|Matrix|Vec)",
        r"^ *for +\w+ +in +[^\n]*[^:\s] *$|^ *@(?:\.|inbounds|views)|[0-9]im\b|\w!\(|\w\.\(",
    ),
}
# Marks that several languages share, so that they count only where no other is found.
_SHARED_MARKS = (
    (Language.MATLAB, r"(?:^|[;, ])end;? *$"),
    (Language.C, r"^ *(?:(?:if|while) *\(|[{}] *$)"),
)
_CODE = re.compile(
    r"^[^\n]*=[^\n]*(?:(?<!\\);(?![^\n(){}]*[)}])|\*\*|[\\&] *$|\bpow\(|, *\w+ *=)"
    r"|^[^\n=]*[-+*/^]=|; *$(?<![^)\w\]];)(?=\s*\w+ *=)"
    r"|^ *(?:return|local|const) +[^\n=:]*(?:$|=)|^ *\w+(?:\[[^]\n]*\]|\([0-9:, ]+\))+ *="
    r"|^ *\w+(?: *, *\w+)+ *=|= *\[(?!\[|\s*p[hs]i_?[0-9_]{2})(?:\w+ +\w[\w ]*\] *$|[^]\n]*,|\s*$)",
    re.MULTILINE,
)
_COMMENT = re.compile(r'(?s:/\*.*?(?:\*/|\Z)|""".*?(?:"""|\Z))|(#|//|(?<![\w\\])[%!](?!=))[^\n]*')
# A line of an exported tensor basis, whose entries in brackets are no list of a program.
_NAMED_BY_OPERATOR = re.compile(r"^p[hs]i[0-9_]{2}[^\n=]*out[^\n=]*\) = \[.*", re.MULTILINE)
_PREPROCESSOR = re.compile(r'^# *(?:include *[<"]|define +\w|pragma +\w|endif\b)', re.MULTILINE)


def language_of(text: str, ending: str = "") -> Language:
    """Return the language of a file with this ending, or else the one with most marks in the text.

    >>> [language_of(t).name for t in ("A = mu20 + mu02", "A = 2*mu11;", "A = 2.0d0*mu11")]
    ['NOTATION', 'CODE', 'FORTRAN']
    """
    sample = _sample(text)
    comment_marks = {match[1] for match in _COMMENT.finditer(sample)}
    code = _NAMED_BY_OPERATOR.sub("", _COMMENT.sub("", sample))
    # A bare list of formulas is no program, whatever its file is called.
    if ending.lower() in _ENDINGS and "=" in code and not LATEX.search(code):
        return _ENDINGS[ending.lower()]
    counts = {language: _count(patterns, code) for language, patterns in _MARKS.items()}
    counts[Language.C] += len(_PREPROCESSOR.findall(sample))
    if counts[Language.JULIA] and "%" in comment_marks:  # both open with `function name(...)`
        counts[Language.MATLAB] += counts.pop(Language.JULIA)
    elif counts[Language.JULIA] and "%" not in comment_marks:  # both have .* and .^
        counts[Language.JULIA] += counts[Language.MATLAB] // 2
    best = max(counts, key=counts.__getitem__)
    if counts[best]:
        return best
    if LATEX.search(code):
        return Language.NOTATION
    for language, pattern in _SHARED_MARKS:
        if _count((pattern,), code):
            return language
    has_semicolons = bool(re.search(r"; *$", code, re.MULTILINE)) and "=" in code
    if has_semicolons and comment_marks & {"//", "%"} == {"//"} and "^" not in code:
        return Language.C
    if "!" in comment_marks and "**" in code:
        return Language.FORTRAN
    return Language.CODE if has_semicolons or _CODE.search(code) else Language.NOTATION


def _sample(text: str) -> str:
    lines = _ends(text, _SAMPLE).expandtabs().split("\n")
    return "\n".join(_ends(line.strip(), _LONGEST_LINE) for line in lines if line.strip())


def _ends(text: str, length: int) -> str:
    return text if len(text) <= 2 * length else f"{text[:length]} {text[-length:]}"


def _count(patterns: tuple[str, ...], code: str) -> int:
    return sum(len(re.findall(pattern, code, re.MULTILINE)) for pattern in patterns)
