"""The number of generators in all families, without visiting each family.

The search is that of `families.search_families`: the lighter side takes a weight no larger than its
last. But the number of ways to finish depends only on the last weights, the total, and which sums
the subsets so far have, and only small sums can still matter. So states merge, and are counted
once: at order 20, under a million of them stand for 2.5 million million generators.
"""

from collections.abc import Mapping

from rdialg.operators.census import multisets
from rdialg.system.progress import progress


def count_long_monomials(choices: Mapping[int, int], degree: int) -> int:
    """Count the conjugate pairs of minimal monomials with from 3 to ``degree`` factors.

    ``choices`` gives the number of tensors that have each positive weight.

    >>> count_long_monomials({1: 1, 2: 1, 3: 1}, 5)  # the families themselves
    5
    """
    if degree < 3:
        return 0
    top = max(choices, default=1)
    # A set of sums is an integer, in which bit zero + s stands for s. Shifting it adds to each.
    zero = top * top
    sums_within = [((2 << 2 * bound) - 1) << (zero - bound) for bound in range(zero + 1)]
    weights_up_to = [[w for w in sorted(choices) if w <= last] for last in range(top + 1)]
    # The ways to choose tensors for a run of n equal weights w.
    ways = [[multisets(choices.get(w, 0), n) for n in range(2 * top + 1)] for w in range(top + 1)]
    # A bound on the degree that cannot bind is not counted down, so that more states merge.
    step = 1 if degree < 2 * top - 1 else 0
    known: dict[tuple[int, ...], int] = {}

    def finish(up: int, ups: int, down: int, downs: int, total: int, sums: int, left: int) -> int:
        """Count the endings, after ``ups`` weights +up and ``downs`` weights −down came last.

        At most ``left`` more weights may follow.
        """
        # A total never repeats, and a side grows only at totals of the other sign. That bounds the
        # number of weights to come, and so the sums that they could cancel.
        sums &= sums_within[max(up, total) * max(down, -total)]
        state = up, ups, down, downs, total, sums, left
        if state in known:
            return known[state]
        if total > 0:
            sign, last, run, other_side = -1, down, downs, ways[up][ups]
        else:
            sign, last, run, other_side = 1, up, ups, ways[down][downs]
        found = 0
        for w in weights_up_to[last]:
            # A run of equal weights takes its choice of tensors when it ends.
            if w == last:
                ended, length = 1, run + 1
            else:
                ended, length = ways[last][run], 1
            weight = sign * w
            if total + weight == 0:
                found += ended * ways[w][length] * other_side
            elif left == 1 or (sums >> (zero - weight)) & 1:
                continue  # it would be too long, or this weight would close a proper factor
            elif sign < 0:
                longer = sums | (sums >> w)
                found += ended * finish(up, ups, w, length, total - w, longer, left - step)
            else:
                longer = sums | (sums << w)
                found += ended * finish(w, length, down, downs, total + w, longer, left - step)
        known[state] = found
        return found

    count = 0
    for heaviest in progress(sorted(choices), "counting"):
        sums = (1 << zero) | (1 << (zero + heaviest))
        # The other side starts below it, since a long minimal sequence cannot hold its negative.
        count += finish(heaviest, 1, heaviest - 1, 0, heaviest, sums, degree - 1)
    return count
