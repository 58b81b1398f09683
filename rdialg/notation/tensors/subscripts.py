"""What follows a tensor's name: the axes of an entry, or the letters of the index notation."""

import re
from collections.abc import Callable
from typing import NamedTuple

from rdialg.algebra.parts import axes_of
from rdialg.errors import InputError
from rdialg.kinds import Axes, Kind
from rdialg.notation.source.languages import Language
from rdialg.system.warning import warn

_LETTER = "[a-eijklmnopqrstαβγμν]"
# The letters end the word, or the next factor follows at once, as in L_iL_ij.
_LABELS = re.compile(
    rf" *_ *(?:\{{(?P<braced>[ ,]*{_LETTER}(?:{_LETTER}|[0-9, ])*)\}}"
    rf"|(?P<bare>{_LETTER}+)(?=[^\W\d_]+_|[^\w]|[²³ᵀ]|$))"
)
_LABEL = re.compile(r"[^\W\d][0-9]{0,3}")
_NUMBERS = r" *[0-9]{1,3}(?: *, *[0-9]{1,3})* *"
_BRACKETS = rf"(?:\[{_NUMBERS}\])+|\({_NUMBERS}\)"
_ENTRY = re.compile(
    r"(?: *_ *)?(?:\{(?P<braced>[ ,]*[xyz0-9][xyz0-9, ]*)\}|(?P<bare>[xyz]+|[0-9]+)(?![0-9_]))"
    rf"|(?P<brackets>{_BRACKETS})"
)
_SUBSCRIPTED = re.compile(rf"([^\W\d]\w*)({_BRACKETS})")


class Labels(NamedTuple):
    """Index letters, and where they end. ``has_comma`` if they are written as in u_{i,j}."""

    letters: tuple[str, ...]
    end: int
    has_comma: bool


def labels_at(text: str, at: int) -> Labels | None:
    """Return the index letters that follow a name here.

    >>> labels_at("f_{t,i1}", 1), labels_at("L_iL_i", 1).letters
    (Labels(letters=('t', 'i1'), end=8, has_comma=False), ('i',))
    """
    match = _LABELS.match(text, at)
    if match is None:
        return None
    typed = match["braced"] or match["bare"]
    letters = tuple(_LABEL.findall(typed))
    if "".join(letters) != re.sub("[ ,]", "", typed):
        raise InputError("an index is a letter, or a letter and a number as in f_{i1,j1}")
    is_after_first = bool(re.fullmatch(r" *[^\W\d] *,[^,0-9]+", typed))
    return Labels(letters, match.end(), is_after_first)


class Subscript(NamedTuple):
    """An entry's letters or numbers, the bracket around them if any, and where they end."""

    marks: list[str]
    bracket: str
    end: int
    has_comma: bool


def subscript_at(text: str, at: int) -> Subscript | None:
    """Return the axes' letters or numbers that follow a name here."""
    match = _ENTRY.match(text, at)
    if match is None:
        return None
    if match["brackets"]:
        return Subscript(re.findall("[0-9]+", match[0]), match[0][0], match.end(), True)
    typed = match["braced"] or match["bare"]
    return Subscript(re.findall("[xyz0-9]", typed), "", match.end(), "," in typed)


class Numbering:
    """How the lines of one list number the axes: from 0 or from 1."""

    def __init__(self, dimension: int, is_tensor: Callable[[str], bool]) -> None:
        self._dimension = dimension
        self._is_tensor = is_tensor
        self._first: dict[str, int] = {}  # for each bracket, once a line has shown it
        self._searched = ""

    def axes(
        self, name: str, kind: Kind, subscript: Subscript, text: str, language: Language
    ) -> Axes:
        """Return the axes of an entry, or refuse a subscript that may mean two things."""
        marks = subscript.marks
        if all(mark in "xyz" for mark in marks):
            return self._checked(name, kind, tuple(map("xyz".index, marks)))
        if not all(mark.isdigit() for mark in marks):
            raise InputError(f"an entry of {name} has letters or numbers, and not both")
        numbers = tuple(map(int, marks))
        counted = self._as_exponents(name, kind, numbers)
        if counted is not None:
            return counted
        first = 1
        if subscript.bracket and len(numbers) == kind.order:
            first = self._first_number(name, subscript.bracket, text, language)
        if not all(first <= number < first + self._dimension for number in numbers):
            raise self._no_entry(name, kind, first)
        return self._checked(name, kind, tuple([number - first for number in numbers]))

    def _as_exponents(self, name: str, kind: Kind, numbers: tuple[int, ...]) -> Axes | None:
        """Return the axes of f20, whose numbers count each axis. Only f, g, h, ... have those."""
        is_unnamed = re.fullmatch("[fgh]|c[0-9]+", name) and kind.symmetry in "SH"
        if not is_unnamed or len(numbers) != self._dimension or sum(numbers) != kind.order:
            return None
        if len(numbers) == kind.order and 0 not in numbers:
            counted = "".join("xyz"[axis] for axis in axes_of(numbers))
            raise InputError(
                f"these numbers may count the axes or number them: write {name}_{counted} or "
                f"{name}_{'x' * kind.order}"
            )
        return axes_of(numbers)

    def _checked(self, name: str, kind: Kind, axes: Axes) -> Axes:
        if len(axes) != kind.order:
            raise self._no_entry(name, kind, 1)
        if max(axes) >= self._dimension:
            raise InputError("the axis z needs --dimension 3")
        return axes

    def _no_entry(self, name: str, kind: Kind, first: int) -> InputError:
        example = ("x" * kind.order + "y")[1:]
        reason = (
            f"an entry of {name} is like {name}_{example}, or has as many numbers from {first} to "
            f"{first + self._dimension - 1}"
        )
        if kind.order == 2:
            reason += "; its eigenvalues are principal_value_1, _2, ..."
        if kind.order > 2:
            reason += "; Voigt's numbers are not read, as their order differs between programs"
        return InputError(reason)

    def _first_number(self, name: str, bracket: str, text: str, language: Language) -> int:
        """Return the number of the axis x, by the language, or else by the list's own numbers."""
        if language.is_known:
            return language.first_index
        if text is not self._searched:
            self._searched = text
            for match in _SUBSCRIPTED.finditer(text):
                if self._is_tensor(match[1]):
                    self._note(match[2][0], set(map(int, re.findall("[0-9]+", match[2]))))
        if bracket not in self._first:
            self._first[bracket] = 0 if bracket == "[" else 1
            warn(
                f"in {name}{bracket}... the axes are taken to be numbered from "
                f"{self._first[bracket]}; to leave no doubt write their letters, as in {name}_xy"
            )
        return self._first[bracket]

    def _note(self, bracket: str, numbers: set[int]) -> None:
        for first, telling in ((0, 0), (1, self._dimension)):
            if telling in numbers and self._first.setdefault(bracket, first) != first:
                raise InputError(
                    "the axes are numbered from 0 in one place and from 1 in another; write their "
                    "letters, as in S_xy"
                )
