"""From an array's columns to a tensor's entries, and to its distance from its kind.

Both are linear forms in the columns, so they are a program like any other. The kernel runs it on
each run of tensors just before the invariants' own, and the checks cost no pass over the memory.
"""

import math
from collections import defaultdict
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

from rdialg.kinds import Axes, Kind, Whole
from rdialg.notation.printing import axis_letters
from rdialg.program.assembly import Assembler, Term
from rdialg.program.inputs import input_of
from rdialg.program.steps import ONE, Program
from rdialg.space import Space, Variable
from rdialg.tensors.layouts import Storage

Form = dict[int, float]  # a weight for some columns

_LOOSEST_TOLERANCE = 0.01  # for float16, half of whose digits would be too few
_EXACT_TOLERANCE = 1e-14  # for integers, which are rounded only here
# The deviator of a pure pressure is nothing but rounding errors, and is as far from traceless as it
# is from zero. So a defect also passes if it is this many roundings of the array's largest tensor.
_ROUNDINGS = 8


class Source(NamedTuple):
    """All that is known of an array without reading it."""

    name: str
    whole: Whole
    storage: Storage
    epsilon: float  # the relative rounding of its type; 0 for integers

    @property
    def tolerance(self) -> float:
        """The defect that passes for rounding, beside a tensor's norm: half of the digits."""
        return min(math.sqrt(self.epsilon), _LOOSEST_TOLERANCE) or _EXACT_TOLERANCE

    def is_refused(self, squared_norm: float, excess: float) -> bool:
        """Judge the array by the greatest of each of its two measures in `unpacking_program`."""
        return excess > (_ROUNDINGS * self.epsilon) ** 2 * squared_norm


class Condition(NamedTuple):
    """A form that is zero on every tensor of a kind."""

    lack: str  # what a tensor is otherwise
    spelling: str
    form: Form


def entry_forms(kind: Kind, storage: Storage) -> dict[Axes, Form]:
    """Return each stored entry as the mean of the columns that hold it."""
    copies: dict[Axes, Form] = defaultdict(dict)
    for column, (axes, factor) in enumerate(zip(storage.entries, storage.factors, strict=True)):
        sign, stored = kind.stored_entry(axes)
        if sign:
            copies[stored][column] = sign / factor
    return {
        stored: {column: weight / len(form) for column, weight in form.items()}
        for stored, form in copies.items()
    }


def conditions(kind: Kind, storage: Storage, dimension: int) -> list[Condition]:
    """Return the conditions that an array's columns meet just if they are a tensor of a kind."""
    lack = _lack_of_symmetry(kind)
    found = []
    first_copies: dict[Axes, tuple[int, int]] = {}  # each stored entry's first column, and its sign
    for column, axes in enumerate(storage.entries):
        sign, stored = kind.stored_entry(axes)
        if not sign:
            found.append(Condition(lack, axis_letters(axes), {column: 1.0}))
        elif stored in first_copies:
            first, first_sign = first_copies[stored]
            form = {
                first: 1 / storage.factors[first],
                column: -sign * first_sign / storage.factors[column],
            }
            between = " - " if sign == first_sign else " + "
            spelling = axis_letters(storage.entries[first]) + between + axis_letters(axes)
            found.append(Condition(lack, spelling, form))
        else:
            first_copies[stored] = column, sign
    if kind.symmetry == "H" and kind.order > 1:
        for others in combinations_with_replacement(range(dimension), kind.order - 2):
            summands = [tuple(sorted((*others, axis, axis))) for axis in range(dimension)]
            columns = [first_copies[stored][0] for stored in summands]
            form = {column: 1 / storage.factors[column] for column in columns}
            found.append(
                Condition("is not traceless", " + ".join(map(axis_letters, summands)), form)
            )
    return found


def _lack_of_symmetry(kind: Kind) -> str:
    match kind.symmetry:
        case "A":
            return "is not skew"
        case "E":
            return "lacks the symmetries of elasticity"
        case "V":
            return "is not symmetric in its indices after the first"
        case _:
            return "is not symmetric"


@lru_cache(maxsize=16)
def unpacking_program(
    space: Space, sources: tuple[Source, ...], wanted: tuple[Variable, ...]
) -> Program:
    """Return the program that reads every column of the sources, in order.

    Its outputs are the ``wanted`` inputs of another program, and then two measures for each source:
    a tensor's squared norm, and by how much its squared defect exceeds what the tolerance allows.
    """
    code = Assembler()
    entries: dict[Variable, list[Term]] = {}
    for number, source in enumerate(sources):
        for axes, form in entry_forms(source.whole.kind, source.storage).items():
            entries[input_of(space, source.whole, axes)] = _terms(code, number, form)
    for variable in wanted:
        code.output(entries[variable])
    for number, source in enumerate(sources):
        squares = []
        for form in entry_forms(source.whole.kind, source.storage).values():
            first_copy = code.input((number, min(form)))  # the conditions read the other columns
            squares.append((len(form), first_copy, first_copy))
        norm = code.sum(squares)
        own = conditions(source.whole.kind, source.storage, space.dimension)
        errors = [code.sum(_terms(code, number, condition.form)) for condition in own]
        defect: list[Term] = [(1, error, error) for error in errors]
        code.output([(1, norm, ONE)])
        code.output([*defect, (-(source.tolerance**2), norm, ONE)])
    return code.finish()


def _terms(code: Assembler, source: int, form: Form) -> list[Term]:
    return [(weight, code.input((source, column)), ONE) for column, weight in form.items()]
