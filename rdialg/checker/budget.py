"""A bound on the work that a short text can demand, such as the 600th power of a sum.

Most checks need none, as their work is bounded by the sets that the file has had to list. A step is
about one product of small numbers. Steps are counted, not timed, so the verdict is always the same.
"""

from .faults import Unreadable

MAX_STEPS = 10_000_000
MAX_STEPS_PER_TERM = 1_000
_BITS_PER_STEP = 512  # a number this long counts as one more small one


def steps_for_bits(bits: int) -> int:
    """Return how many small numbers one of some length counts as."""
    return 1 + bits // _BITS_PER_STEP


class Budget:
    """The steps that are left."""

    def __init__(self) -> None:
        self._left = MAX_STEPS

    def allow(self, terms: int) -> None:
        """Allow for more that is claimed: an identity's distinct terms, or an audit's operators."""
        self._left += MAX_STEPS_PER_TERM * terms

    def spend(self, steps: int) -> None:
        """Count work that is about to be done."""
        self._left -= steps
        if self._left < 0:
            raise Unreadable(
                f"the work is past the limit of {MAX_STEPS:,} steps, "
                f"and {MAX_STEPS_PER_TERM:,} more for each term or operator"
            )
