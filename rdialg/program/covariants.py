"""The entries of a tensor-valued formula, as the outputs of a program.

Such a formula is a scalar that is linear in the marked tensor, and its entries are made of that
scalar's coefficients. Evaluating it once for each entry would repeat most of the work. Instead the
scalar is assembled once, and its linear steps are then followed backwards, as in reverse-mode
differentiation. That gives all the coefficients for about the cost of one value. The steps that
read the marked tensor are then needed by no output, and drop out.
"""

from collections import defaultdict
from fractions import Fraction
from heapq import heappop, heappush
from itertools import product

from rdialg.algebra.parts import marked_for_entry
from rdialg.errors import InputError, TooLargeError
from rdialg.kinds import Axes
from rdialg.limits import MAX_TERMS
from rdialg.program.assembly import ZERO, Assembler, Coefficient, Term, collected
from rdialg.program.steps import ONE, Operation, Value
from rdialg.space import Space

Multiple = tuple[Coefficient, Value]


def value_shape(space: Space) -> tuple[int, ...]:
    """Return the shape of one formula's value, which is () for a number."""
    return (space.dimension,) * space.marked.kind.order if space.marked else ()


def value_entries(space: Space) -> list[Axes]:
    """Return the indices of one formula's outputs, the last running fastest. A number has one."""
    order = len(value_shape(space))
    if space.dimension**order > MAX_TERMS:
        raise TooLargeError(f"a value has more than the limit of {MAX_TERMS:,} entries")
    return list(product(range(space.dimension), repeat=order))


class EntryWriter:
    """Makes outputs of the entries of a space's tensor-valued formulas."""

    def __init__(self, space: Space, code: Assembler) -> None:
        assert space.marked
        self._code = code
        self._entries = [space.marked.kind.stored_entry(axes) for axes in value_entries(space)]
        inputs = {v: code.input(v) for v in space.variables(space.marked_tensors)}
        # For each stored entry, the weight of each marked input's coefficient.
        self._weights: dict[Axes, dict[Value, Fraction]] = {}
        for stored in space.marked.kind.stored_entries(space.dimension):
            weights = marked_for_entry(space, stored)
            self._weights[stored] = {inputs[v]: weight for v, weight in weights.items()}
        self._marked = set(inputs.values())  # and, as they are met, the steps that read them
        self._unseen: Value = 0

    def output(self, terms: list[Term]) -> None:
        """Make the entries of the formula with these terms the next outputs."""
        coefficients = self._coefficients(terms)
        values: dict[Axes, Multiple] = {}
        for stored, weights in self._weights.items():
            entry = []
            for marked, weight in weights.items():
                factor, value = coefficients.get(marked, (0, ZERO))
                entry.append((weight * factor, value, ONE))
            values[stored] = self._as_multiple(entry)
        for sign, stored in self._entries:
            factor, value = values[stored] if sign else (0, ZERO)
            self._code.output([(sign * factor, value, ONE)])

    def _coefficients(self, terms: list[Term]) -> dict[Value, Multiple]:
        """Return what multiplies each marked input in a sum of terms."""
        self._note_marked_steps()
        shares: dict[Value, list[Term]] = defaultdict(list)  # of each value's coefficient
        waiting: list[int] = []  # a heap of those values, negated so that the latest comes first

        def share_out(own_terms: list[Term], multiple: Multiple) -> None:
            factor, value = multiple
            for coefficient, a, b in collected(own_terms):
                if (a in self._marked) == (b in self._marked):
                    raise _not_linear()
                marked, other = (a, b) if a in self._marked else (b, a)
                if marked not in shares:
                    heappush(waiting, -marked)
                shares[marked].append((coefficient * factor, value, other))

        share_out(terms, (1, ONE))
        found = {}
        while waiting:  # only later steps read a value, so its shares are complete by its turn
            value = -heappop(waiting)
            found[value] = self._as_multiple(shares[value])
            step = self._code.step_of(value)
            if step is None:
                continue
            if step.operation is not Operation.KEEP:
                raise _not_linear()
            share_out(list(step.terms), found[value])
        return found

    def _note_marked_steps(self) -> None:
        for value in range(self._unseen, self._code.value_count):
            step = self._code.step_of(value)
            if step and any(a in self._marked or b in self._marked for _, a, b in step.terms):
                self._marked.add(value)
        self._unseen = self._code.value_count

    def _as_multiple(self, terms: list[Term]) -> Multiple:
        """Return a sum as a factor and a value, so that its multiples become one step."""
        terms = collected(terms)
        if not terms:
            return 0, ZERO
        factor = terms[0][0]
        if any(c % factor for c, _, _ in terms):  # dividing would round, so take only the sign
            factor = 1 if factor > 0 else -1
        return factor, self._code.sum([(c / factor, a, b) for c, a, b in terms])


def _not_linear() -> InputError:
    return InputError(
        "its value is not a tensor of the kind that covariants names: each term must have just "
        "one such factor, outside any root or divisor"
    )
