"""A set as a notebook shows it."""

from html import escape
from typing import Any

from rdialg.invariants.formula import space_of
from rdialg.invariants.invariant import Invariant, expansion
from rdialg.notation.writing import Writer
from rdialg.system.wording import plural

_ROWS = 100
_CHARACTERS = 120
_MAX_EDGE_ENDS = 12  # a larger operator is not multiplied out just to be looked at
_COLUMNS = ("", "name", "degree", "order", "parity")


class InvariantTable(tuple[Invariant, ...]):
    """A tuple of a set's members, which a notebook shows as a table."""

    __slots__ = ()

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return InvariantTable(found) if isinstance(index, slice) else found

    def _repr_html_(self) -> str:
        shown = self[:_ROWS]
        space = space_of(shown)
        # People who name their tensors, or ask for tensors, think in words and not in entries.
        writer = Writer(space, "matrix") if space.is_general else None
        rows = [_row("th", (*_COLUMNS, "formula" if writer else "polynomial"))]
        for index, member in enumerate(shown):
            labels = member.name, member.degree, member.order, member.parity
            rows.append(_row("td", (index, *labels, _shortened(_formula(member, writer)))))
        count = plural(len(self), "covariant" if space.covariants else "invariant")
        if len(self) > _ROWS:
            count += f", of which the first {_ROWS} are shown"
        return f"<table>\n<caption>{count}</caption>\n{''.join(rows)}</table>"


def _formula(member: Invariant, writer: Writer | None) -> str:
    if writer:
        return writer.printed(expansion(member, writer))
    return "…" if sum(member.structure or ()) > _MAX_EDGE_ENDS else str(member)


def _shortened(formula: str) -> str:
    """Return as much of a formula as fits in a row."""
    if len(formula) <= _CHARACTERS:
        return formula
    whole_words, _, _ = formula[:_CHARACTERS].rpartition(" ")
    return f"{whole_words} …"


def _row(tag: str, cells: tuple[object, ...]) -> str:
    line = "".join(f'<{tag} style="text-align: left">{escape(str(c))}</{tag}>' for c in cells)
    return f"<tr>{line}</tr>\n"
