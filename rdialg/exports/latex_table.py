"""A LaTeX document that holds one long table of invariants or relations."""

import re
from collections.abc import Iterator, Sequence

from rdialg.invariants.formula import space_of, tree_of
from rdialg.invariants.invariant import Invariant, is_named, is_polynomial
from rdialg.notation.printing import latex
from rdialg.notation.spelling import GREEK
from rdialg.notation.tree import Node, Sum, summands_of
from rdialg.notation.writing import Writer
from rdialg.notation.writing.entries import Written
from rdialg.operators.graph import Operator, operator_latex
from rdialg.system.progress import progress

_TERMS_PER_ROW = 24  # a row of a LaTeX table cannot break across pages
_SHORT_ENTRIES = 120  # characters of LaTeX, within which a tensor's row stands on one line
# A name such as RI12 or hessian_determinant is set as a word, but an operator's as a formula.
_WORD = re.compile(r"(?i:(?!phi|psi))[A-Za-z][A-Za-z0-9_ ]*")
# The places between two of an operator's factors, and after a product's thin space.
_BREAKS = re.compile(r"(?<=\})(?=\\p[hs]i)|(?<=\\,)")
_NAME_BREAKS = re.compile(r"(?=\(\\mathrm)|(?<=,)(?=\\mathrm)")  # among an operator's long names
_ESCAPES = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    **{sign: f"${sign}$" for sign in "<>|"},
    **{sign: sign + "{}" for sign in "-!?`'"},  # no ligatures
    **{letter: f"$\\{name}$" for name, letter in GREEK.items()},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    '"': r'\texttt{"}',
}
_LATEX_DOCUMENT = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{array,longtable}
\newcolumntype{L}[1]{>{\raggedright\arraybackslash}p{#1\linewidth}}
\renewcommand{\arraystretch}{1.4}
\begin{document}
%s\begin{longtable}{L{0.22}cccL{0.5}}
\hline
%s & degree & order & parity & %s \\
\hline
\endhead
%s\hline
\end{longtable}
\end{document}
"""


def latex_name(invariant: Invariant) -> str:
    """Return a name in LaTeX. A user's text is only ever let through with every sign escaped."""
    if is_named(invariant):  # the braces keep a [ or * from the end of the row before
        return "{" + "".join(map(_escaped, invariant.name)) + "}"
    if _WORD.fullmatch(invariant.name):
        return invariant.name.replace("_", r"\_")
    writer = Writer(space_of(invariant), "components", latex=True)
    return f"${breakable(writer, writer.written(tree_of(invariant)))}$"


def _escaped(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    # These are all that LaTeX's default fonts are sure to have.
    is_known = character.isascii() or ("À" <= character <= "ÿ" and character not in "ÐÞðþ")
    return character if is_known else f"[U+{ord(character):04X}]"


def breakable(writer: Writer, written: Written) -> str:
    """Return a formula in LaTeX that may break between its factors."""
    if not isinstance(written, Operator):
        return _with_breaks(writer.printed(written))
    return _NAME_BREAKS.sub(r"\\allowbreak ", _with_breaks(operator_latex(written)))


def _with_breaks(source: str) -> str:
    return _BREAKS.sub(r"\\allowbreak ", source)


def stated_degree(invariant: Invariant) -> int | None:
    """Return the degree that a table states. What is no polynomial has none."""
    return invariant.degree if is_polynomial(invariant) else None


def latex_table(
    writer: Writer, left: str, right: str, cells: Sequence[tuple[str, Invariant, Written]]
) -> str:
    """Return the document, given its headings and each row's name, invariant and formula."""
    lines = []
    for name, invariant, written in progress(cells, "writing"):
        degree = stated_degree(invariant)
        labels = f"{'--' if degree is None else degree} & {invariant.order} & {invariant.parity}"
        first, *later = _rows(written)
        if writer.notation in ("index", "matrix"):  # one product may be longer than a line
            first, later = _with_breaks(first), list(map(_with_breaks, later))
        lines.append(rf"{name} & {labels} & ${first}$ \\")
        lines += [rf"& & & & ${piece}$ \\" for piece in later]
    head = "".join(f"\\noindent {sentence}\n\n" for sentence in writer.definitions())
    return _LATEX_DOCUMENT % (head, left, right, "".join(line + "\n" for line in lines))


def _rows(written: Written) -> list[str]:
    """Return a formula in pieces that each fit a row. A long entry of a tensor starts a new one."""
    if not isinstance(written, list):
        return list(_rows_of_sum(written))
    rows: list[str] = []
    for entry in written:
        if rows:
            rows[-1] += ","
        rows += _rows(entry)
    rows[0] = "[" + rows[0]
    rows[-1] += "]"
    is_innermost = not isinstance(written[0], list)
    if is_innermost and len("".join(rows)) <= _SHORT_ENTRIES:
        return [r"\,".join(rows)]
    return rows


def _rows_of_sum(tree: Node) -> Iterator[str]:
    terms = summands_of(tree)
    for start in range(0, len(terms), _TERMS_PER_ROW):
        piece = latex(Sum(terms[start : start + _TERMS_PER_ROW]))
        if start == 0:
            yield piece
        else:  # after empty braces, the sign is spaced as one between two terms
            yield "{}" + (piece if piece.startswith("-") else f"+{piece}")
