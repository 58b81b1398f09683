"""A set as a notebook shows it."""

from html import escape
from typing import Any

from rdialg.invariants.invariant import Invariant
from rdialg.system.wording import plural

_ROWS = 100
_CHARACTERS = 120
_MAX_EDGE_ENDS = 12  # a larger operator is not multiplied out just to be looked at
_COLUMNS = ("", "name", "degree", "order", "parity", "polynomial")


class InvariantTable(tuple[Invariant, ...]):
    """A tuple of a set's members, which a notebook shows as a table."""

    __slots__ = ()

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return InvariantTable(found) if isinstance(index, slice) else found

    def _repr_html_(self) -> str:
        rows = [_row("th", _COLUMNS)]
        for index, member in enumerate(self[:_ROWS]):
            labels = member.name, member.degree, member.order, member.parity
            rows.append(_row("td", (index, *labels, _shortened(member))))
        count = plural(len(self), "invariant")
        if len(self) > _ROWS:
            count += f", of which the first {_ROWS} are shown"
        return f"<table>\n<caption>{count}</caption>\n{''.join(rows)}</table>"


def _shortened(member: Invariant) -> str:
    """Return as much of a member's polynomial as fits in a row."""
    if sum(member.structure or ()) > _MAX_EDGE_ENDS:
        return "…"
    shown = str(member)
    if len(shown) <= _CHARACTERS:
        return shown
    whole_words, _, _ = shown[:_CHARACTERS].rpartition(" ")
    return f"{whole_words} …"


def _row(tag: str, cells: tuple[object, ...]) -> str:
    line = "".join(f'<{tag} style="text-align: left">{escape(str(c))}</{tag}>' for c in cells)
    return f"<tr>{line}</tr>\n"
