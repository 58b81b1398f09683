"""A LaTeX document that holds one long table of invariants or relations."""

import re
from collections.abc import Sequence

from rdialg.invariants.formula import tree_of
from rdialg.invariants.invariant import Invariant, is_named, is_polynomial
from rdialg.notation.printing import latex
from rdialg.notation.spelling import GREEK
from rdialg.notation.tree import Node, Sum, summands_of
from rdialg.operators.graph import Operator, operator_latex
from rdialg.system.progress import progress

_TERMS_PER_ROW = 24  # a row of a LaTeX table cannot break across pages
# A name such as RI12 or hessian_determinant is set as a word, but an operator's as a formula.
_WORD = re.compile(r"(?i:(?!phi|psi))[A-Za-z][A-Za-z0-9_ ]*")
# The places between two of an operator's factors, and after a product's thin space.
_BREAKS = re.compile(r"(?<=\})(?=\\p[hs]i)|(?<=\\,)")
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
\begin{longtable}{L{0.22}cccL{0.5}}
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
    return f"${breakable(tree_of(invariant))}$"


def _escaped(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    # These are all that LaTeX's default fonts are sure to have.
    is_known = character.isascii() or ("À" <= character <= "ÿ" and character not in "ÐÞðþ")
    return character if is_known else f"[U+{ord(character):04X}]"


def breakable(node: Node) -> str:
    """Return a tree in LaTeX that may break between its factors."""
    source = operator_latex(node) if isinstance(node, Operator) else latex(node)
    return _BREAKS.sub(r"\\allowbreak ", source)


def stated_degree(item: Invariant | Operator) -> int | None:
    """Return the degree that a table states. What is no polynomial has none."""
    return item.degree if isinstance(item, Operator) or is_polynomial(item) else None


def latex_table(
    left: str, right: str, cells: Sequence[tuple[str, Invariant | Operator, Node]]
) -> str:
    """Return the document, given its headings and each row's name, item and formula."""
    lines = []
    for name, item, tree in progress(cells, "writing"):
        degree = stated_degree(item)
        labels = f"{'--' if degree is None else degree} & {item.order} & {item.parity}"
        terms = summands_of(tree)
        for start in range(0, len(terms), _TERMS_PER_ROW):
            piece = latex(Sum(terms[start : start + _TERMS_PER_ROW]))
            if start == 0:
                lines.append(rf"{name} & {labels} & ${piece}$ \\")
            else:  # after empty braces, the sign is spaced as one between two terms
                signed = piece if piece.startswith("-") else f"+{piece}"
                lines.append(rf"& & & & ${{}}{signed}$ \\")
    return _LATEX_DOCUMENT % (left, right, "".join(line + "\n" for line in lines))
