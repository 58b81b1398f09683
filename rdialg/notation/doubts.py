"""Warn of pasted text that is a valid formula, but probably not the one that was meant.

A page's numbering reads as a factor, and a PDF loses the bar that shows how far a root reaches.
"""

import re
from fractions import Fraction
from itertools import islice
from random import Random

from rdialg.errors import InputError
from rdialg.notation.complex_values import Value, as_pair
from rdialg.notation.tree import Derivative, Node, Parameter, Sum, distinct
from rdialg.notation.values import coordinates_of, value_at
from rdialg.space import Space
from rdialg.system.warning import warn

_ENDS = 200  # characters; a line may have millions
_LEADING_NUMBER = re.compile(r"(\([0-9]{1,3}(?:\.[0-9]{1,3})?\)|[0-9]{1,3}\.)\s+(?=[^-+*/^=\s])")
_TRAILING_NUMBER = re.compile(
    r"(?<![-+*/^=√∛∜\s])(?<!sqrt|cbrt)(?<!abs)\s+(\([0-9]{1,3}(?:\.[0-9]{1,3})?\))$"
)
_MIXED_NUMBER = re.compile(
    r"(?<![\w^.])(?<!\^ )[0-9]+ *\\frac *(?:[0-9]{2}|\{[0-9]+\} *\{[0-9]+\})"
)
_BARE_ROOT = re.compile(r"[√∛∜] *[^\W\d]\w*(?:\{[^{}]*\})? *(?:\^|(?<=[²³⁴]))")
# Half an odd power is rare, and so is a part of a bracket's power other than a square's half.
_EXPONENT_OVER = re.compile(
    r"(?:(?:\^|\*\*) *1 */ *[2-9]|\^ *[3579]/2|\) *\*\* *[3579]/2|\) *(?:\^|\*\*) *[245]/3)"
    r"(?![0-9.]*[0-9^]|\*\*)"
)
_MOST_COMPARED = 2000  # terms of one formula, in the search for two that cancel


class Doubts:
    """The doubts that take more than one name, or more than one line, to arise."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._parameters: set[str] = set()
        self._warned: set[str] = set()
        self._reordered: dict[Node, str] = {}  # derivatives that were spelled as L_yx is
        self._owner: str | None = None

    def note_name(self, typed: str, value: Value) -> None:
        """Take note of how a name of the notation's own was typed."""
        if isinstance(value, Parameter):
            self._parameters.add(value.name)
        elif isinstance(value, Derivative):
            axes = re.findall("[xyz]", typed[1:].partition("(x")[0].lower())
            if axes != sorted(axes):
                self._reordered[value] = " ".join(typed.split())

    def note_owner(self, owner: str) -> None:
        """Refuse the members of two structures, as in a.mu20 and b.mu20."""
        if self._owner not in (None, owner):
            raise InputError(
                f"the members of {self._owner} and of {owner} would both be read as those of the "
                "image f; for two images write f20 and g20, and give --channels 2"
            )
        self._owner = owner

    def warn(self, value: Value, letters: set[str]) -> None:
        """Warn of a line that has been read. ``letters`` are the list's for its image."""
        for name in sorted(self._parameters - self._warned):
            stem = name.rstrip("0123456789")
            if stem in letters:
                self._warned.add(name)
                warn(
                    f"{name} is read as a parameter, though {stem} is also the letter of the "
                    "image; a principal value is hessian_eigenvalue_1, _2, ..."
                )
        for part in as_pair(value) if self._reordered else ():
            typed = self._cancelled(part)
            if typed:
                warn(
                    f"the order of the axes in {typed} does not matter, as every tensor here is "
                    "symmetric, so it cancels against its other spelling"
                )

    def _cancelled(self, root: Node) -> str | None:
        """Return a reordered derivative whose term has a sum's other term for its negative."""
        sums = [node for node in distinct(root) if type(node) is Sum]
        terms = ((total, term) for total in sums for term in total.children)
        source = Random(0)
        keys = coordinates_of(self._space, root)
        point = {key: Fraction(source.randint(1, 1 << 40)) for key in keys}
        seen = set()
        for total, term in islice(terms, _MOST_COMPARED):
            leaves = (node for node in distinct(term) if type(node) is Derivative)
            typed = next(filter(None, map(self._reordered.get, leaves)), None)
            value = value_at(self._space, term, point) if typed else None
            if not value:
                continue
            if (id(total), str(-value)) in seen:
                return typed
            seen.add((id(total), str(value)))
        return None


def warn_of_doubts(plain: str) -> None:
    """Warn of each doubtful reading in a text that `spelling.plain_text` has cleaned."""
    plain = plain.strip()
    for match in (_LEADING_NUMBER.match(plain), _TRAILING_NUMBER.search(plain[-_ENDS:])):
        if match:
            warn(f"{match[1]} is read as a factor; if it numbers the formula, leave it out")
    if "\\frac" in plain and _MIXED_NUMBER.search(plain):
        warn("a number before a fraction multiplies it; for a mixed number write (2 + 1/2)")
    if not plain.isascii() and _BARE_ROOT.search(plain):
        warn("a root without brackets takes one name, before its power; for more write √(...)")
    exponent = _EXPONENT_OVER.search(plain) if "/" in plain else None
    if exponent:
        power, divisor = re.findall("[0-9]", exponent[0])
        warn(
            f"^{power}/{divisor} is read as the power {power}, divided by {divisor}; for a root "
            f"write ^({power}/{divisor})"
        )


_LETTERS = r"[^\W\d_²³]+"
_RAISED = r"(?: *\^ *(?:[0-9]|\{ *[0-9] *\})|[²³])"
# The brace that opens an argument, which is passed over; or a product in braces that nothing needs.
_BRACES = re.compile(
    r"\\frac *\{[^{}]*\} *\{|(?:[\^_]|[a-z]{2}|Tr) *\{"
    rf"|(?P<identity>\bI[ *]*)?\{{ *(?P<product>(?:{_LETTERS}+{_RAISED}?+[ *·@]*+)++)\}}"
)


def warn_of_braced_matrices(plain: str) -> None:
    """Warn of braces such as those of {S W^2}, by which Pope and others mean a trace."""
    for match in _BRACES.finditer(plain):
        product = (match["product"] or "").strip()
        if len(product) > 1 or match["identity"]:  # {S} alone is what a font leaves
            warn("braces only group; a trace is written tr(...)")
            return
