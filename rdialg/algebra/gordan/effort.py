"""What Gordan's rule takes, and when to give up.

The size of the work is not known beforehand, as each degree's cells follow from the helpers below.
So it is judged round by round. The seconds are those of a model and no clock is read, so what is
refused is the same on every machine.
"""

from collections import Counter

from rdialg.algebra.gordan.cells import System, system_of
from rdialg.algebra.gordan.closing import Closure, Round
from rdialg.algebra.ranks.effort import effort
from rdialg.algebra.sizes import spoken
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_CHECKED_DIMENSION, MAX_DEGREE, MAX_FIRST_CELLS, MAX_SECONDS
from rdialg.space import Space

# These are chosen, not fitted. For twelve systems that took from 0.3 to 10 seconds of processor
# time, they came within a factor of 3.
_SECONDS_PER_CELL, _SECONDS_PER_ENTRY, _SECONDS_PER_CUBE = 1e-3, 2e-7, 5e-11
_SECONDS_PER_WORD = 2e-4

# The cells are taken to grow for so many degrees more, if the last degree brought more helpers than
# the one before, or if it brought any. Those of the elasticity tensor grow for 7 more.
_DEGREES_IF_RISING, _DEGREES_IF_ANY = 4, 1
_LEAST_SIZE_TO_FORECAST = 50  # the growth of smaller cells says little
_LAST_DEGREE_PER_ORDER = 1.5  # of the highest form; the helpers of vectors end at degree 3

# A system is quick if the weights of its forms' orders add up to at most 1. Of those tried
# at that bound, the slowest took about 15 seconds. No higher order is quick.
_WEIGHTS = {0: 0.1, 1: 0.1, 2: 0.125, 3: 0.3, 4: 0.3, 5: 0.7, 6: 0.55, 7: 1, 8: 0.7}


def is_quick(system: System) -> bool:
    """Tell at no cost whether all degrees are likely to take no more than some seconds."""
    if any(form.order not in _WEIGHTS for form in system.forms + system.marked):
        return False
    # A marked harmonic stands only once in a shape, so it weighs half.
    marked = max([_WEIGHTS[form.order] for form in system.marked], default=0)
    return sum([_WEIGHTS[form.order] for form in system.forms]) + marked / 2 <= 1


def reachable_system(space: Space, order: int) -> System:
    """Return a space's forms, or refuse them if they are too many even to begin."""
    system = system_of(space, order)
    cells = 0
    for earlier, form in enumerate(system.forms):  # a pair's cells follow the lesser order
        cells += (len(system.forms) - earlier - 1) * max(1, form.order)
    if cells > MAX_FIRST_CELLS:
        obstacle = f"It has over {MAX_FIRST_CELLS:,} cells of degree 2"
        raise TooLargeError(out_of_reach(space, order, obstacle))
    return system


def _cell_seconds(size: int) -> float:
    """Return the time to span a cell, with its share of the cells that divide it."""
    size = min(size, MAX_CHECKED_DIMENSION**2)  # any more could overflow a float
    return _SECONDS_PER_CELL + _SECONDS_PER_ENTRY * size**2 + _SECONDS_PER_CUBE * size**3


class Outlook:
    """The work of a closure so far, and whether what lies ahead is within some seconds."""

    def __init__(self, closure: Closure, limit: float) -> None:
        self._closure, self._limit = closure, limit
        self._spent = 0.0
        # These are of the last main round, and at first of the forms themselves.
        self._last_size, self._last_seconds = 1, _SECONDS_PER_CELL * len(closure.system.forms)

    def obstacle(self, ahead: Round) -> str | None:
        """Count the next round in, and return why it should not be begun, or None."""
        sizes = [self._closure.system.size(question.cell) for question in ahead.questions]
        size = max(sizes)
        seconds = sum(map(_cell_seconds, sizes)) + _SECONDS_PER_WORD * ahead.words
        self._spent += seconds
        later_size, later_seconds = size, 0.0
        if ahead.is_main:
            further = self._degrees_to_come(ahead.degree)
            if further:
                later_seconds = seconds * (seconds / self._last_seconds) ** further
            if _LEAST_SIZE_TO_FORECAST <= size <= MAX_CHECKED_DIMENSION:
                later_size = int(size * (size / self._last_size) ** further)
            self._last_size, self._last_seconds = size, seconds

        now = f"At degree {ahead.degree} its cells hold up to {spoken(size)} covariants"
        beyond_checker = f"the {MAX_CHECKED_DIMENSION:,} that verify takes"
        if ahead.degree > MAX_DEGREE:
            return f"It goes on past the limit of degree {MAX_DEGREE}"
        if size > MAX_CHECKED_DIMENSION:
            return f"{now}, which is more than {beyond_checker}"
        if later_size > MAX_CHECKED_DIMENSION:
            return f"{now}, and as they grow they are likely to pass {beyond_checker}"
        if self._spent + later_seconds > self._limit:
            return f"{now}, and by estimate it would take over {self._limit:,.0f} seconds"
        return None

    def _degrees_to_come(self, degree: int) -> int:
        """Return for how many degrees after this one the cells are likely to go on growing."""
        found = Counter(cell.degree for cell in self._closure.helpers.cells if cell.order)
        if found[degree - 1] > found[degree - 2]:
            last_degree = int(_LAST_DEGREE_PER_ORDER * self._closure.system.forms[-1].order)
            # The first degrees grow the fastest, so they are not projected far.
            return max(0, min(_DEGREES_IF_RISING, degree - 1, last_degree - degree))
        return _DEGREES_IF_ANY if found[degree - 1] else 0


def out_of_reach(space: Space, order: int, obstacle: str) -> str:
    """Return the message that gives up on all degrees, with the degree that can be had."""
    degree = 1
    while degree < MAX_DEGREE and not listing_obstacle(space, degree + 1, order, MAX_SECONDS):
        degree += 1
    subject = space if space.tensors else f"order {order} of {space}"
    return (
        f"Gordan's rule is out of reach for {subject}, so nothing is claimed of all degrees. "
        f"{obstacle}. This would work instead: --degree {degree}"
    )


def listing_obstacle(space: Space, degree: int, order: int, limit: float) -> str | None:
    """Return why the generators up to a top degree should not be sought, or None."""
    work = effort(space, degree, order)
    if work.largest > MAX_CHECKED_DIMENSION:
        return f"It leads to degree {degree}, where a shape has more invariants than verify takes"
    if not work.complete or work.search_seconds + work.naming_seconds > limit:
        return f"It leads to degree {degree}, which by estimate takes over {limit:,.0f} seconds"
    return None
