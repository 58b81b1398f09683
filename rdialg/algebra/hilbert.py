"""The Hilbert series: how many independent invariants each degree has, by parity.

Monomials are counted by weight with Newton's identity n·h_n = Σ p_j·h_(n−j), on polynomials in
the weight. The invariants are the monomials of weight 0, less those of the next weight where the
group also raises weights. Counting again with a sign for each variable that a reflection negates
gives the reflection's trace on the invariants, which is even − odd.
"""

from collections import Counter
from functools import lru_cache

from flint import fmpz_poly

from rdialg.operators.census import multisets
from rdialg.space import Space

# How many variables there are of each (weight, sign). The sign is that under the reflection: −I in
# three dimensions, and y → −y under SL. Where rotations commute it is not used, and is 1.
_Variables = Counter[tuple[int, int]]


@lru_cache(maxsize=16)
def hilbert_series(space: Space, degree: int, order: int) -> list[tuple[int, int]]:
    """Return the dimensions (even, odd) for each degree from 0 on.

    >>> hilbert_series(Space(), 3, 2)
    [(1, 0), (1, 0), (3, 0), (4, 1)]
    """
    variables = _variables(space, order)
    plain = _by_weight(variables, degree, order, signed=False)
    if space.rotations_commute:
        totals = [counts[0] for counts in plain]
        # A reflection swaps conjugates, so its trace is the number of real monomials.
        traces = [_real_monomials(variables, n) for n in range(degree + 1)]
    else:
        signed = _by_weight(variables, degree, order, signed=True)
        if space.dimension == 3:  # weights rise by 1, and −I commutes with raising them
            totals = [counts[0] - counts[1] for counts in plain]
            traces = [counts[0] - counts[1] for counts in signed]
        else:  # under SL they rise by 2, and the reflection negates the operator that raises them
            totals = [counts[0] - counts[2] for counts in plain]
            traces = [counts[0] + counts[2] for counts in signed]
    series = []
    for total, trace in zip(totals, traces, strict=True):
        even = (total + trace) // 2
        odd = (total - trace) // 2 if space.has_odd else 0
        series.append((even, odd))
    return series


def _variables(space: Space, order: int) -> _Variables:
    variables: _Variables = Counter()
    for tensor in space.tensors_within(order):
        k = tensor.order
        for height in space.heights(tensor):
            if space.rotations_commute:
                variables.update((weight, 1) for weight in {-height, height})
            elif space.dimension == 3:
                variables.update((weight, (-1) ** k) for weight in range(-height, height + 1))
            else:  # under SL, the derivative with q of y and k − q of x
                variables.update((k - 2 * q, (-1) ** q) for q in range(k + 1))
    return variables


def _real_monomials(variables: _Variables, degree: int) -> int:
    """Count the products of scalars and of variables that stand with their conjugates."""
    scalars = variables[0, 1]
    conjugate_pairs = (variables.total() - scalars) // 2
    return sum(
        multisets(conjugate_pairs, pairs) * multisets(scalars, degree - 2 * pairs)
        for pairs in range(degree // 2 + 1)
    )


def _by_weight(variables: _Variables, degree: int, order: int, signed: bool) -> list[list[int]]:
    """Return, for each degree, the numbers of monomials of weight 0, 1 and 2.

    If ``signed``, a monomial that the reflection negates counts as −1.
    """
    # A variable of weight w is t^(w + order), so in degree n the weight 0 is at t^(n·order).
    weights = range(-order, order + 1)
    kept = fmpz_poly([variables[weight, 1] for weight in weights])
    negated = fmpz_poly([variables[weight, -1] for weight in weights])
    sign = -1 if signed else 1
    power_sums = [(kept + negated * sign**j).inflate(j) for j in range(1, degree + 1)]
    monomials = [fmpz_poly([1])]
    for n in range(1, degree + 1):
        terms = (power_sums[j - 1] * monomials[n - j] for j in range(1, n + 1))
        monomials.append(sum(terms, fmpz_poly()) // n)
    return [
        [int(of_degree[n * order + weight]) for weight in range(3)]
        for n, of_degree in enumerate(monomials)
    ]
