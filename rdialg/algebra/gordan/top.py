"""The degree above which a space has no generator, found in this process and then remembered."""

from threadpoolctl import threadpool_limits

from rdialg.algebra.gordan.cells import System
from rdialg.algebra.gordan.closing import Closure
from rdialg.algebra.gordan.effort import Outlook, out_of_reach, reachable_system
from rdialg.algebra.gordan.spanning import Bases
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_SECONDS
from rdialg.space import Space
from rdialg.system.progress import progress

_top_degrees: dict[System, int] = {}


def top_degree(space: Space, order: int) -> int:
    """Return a degree above which neither the ring nor the module has a generator.

    >>> top_degree(Space(2, "SL", tensors=("S5",)), 5)
    18
    """
    system = reachable_system(space, order)
    if system not in _top_degrees:
        with threadpool_limits(1):  # NumPy's threads would take every core, and mostly spin
            remember(_closed(space, order, system))
    return _top_degrees[system]


def _closed(space: Space, order: int, system: System) -> Closure:
    """Answer every round of a closure, or refuse once it is out of reach."""
    closure, bases = Closure(system), Bases(system)
    outlook = Outlook(closure, MAX_SECONDS)
    for ahead in closure.rounds():
        obstacle = outlook.obstacle(ahead)
        if obstacle:
            raise TooLargeError(out_of_reach(space, order, obstacle))
        bases.learn(closure.helpers.transvectants)
        for question in progress(ahead.questions, ahead.description):
            answer = bases.answer(question)
            if answer:
                closure.absorb(answer)
    return closure


def remember(closure: Closure) -> None:
    """Note the degree of a closure whose rounds have ended."""
    _top_degrees[closure.system] = closure.top_degree
