"""The Hilbert series: how many independent invariants each degree has, by parity.

Monomials are counted by weight with Newton's identity n·h_n = Σ p_j·h_(n−j), on polynomials in
the weight. The invariants are the monomials of weight 0, less those of the next weight where the
group also raises weights. Counting again with a sign for each variable that a reflection negates
gives the reflection's trace on the invariants, which is even − odd. The covariants are counted as
the invariants that are linear in the marked tensor.
"""

from collections import Counter
from functools import lru_cache

from flint import fmpz_poly

from rdialg.kinds import is_pseudo, is_skew
from rdialg.space import Space, Tensor

# How many variables there are of each (weight, sign). The sign is that under the reflection: −I in
# three dimensions, and y → −y under SL. Where rotations commute, only a scalar has one.
_Variables = Counter[tuple[int, int]]


@lru_cache(maxsize=16)
def hilbert_series(space: Space, degree: int, order: int) -> list[tuple[int, int]]:
    """Return the dimensions (even, odd) for each degree from 0 on.

    >>> hilbert_series(Space(), 3, 2)
    [(1, 0), (1, 0), (3, 0), (4, 1)]
    """
    variables = _variables(space, space.tensors_within(order))
    marked = _variables(space, space.marked_tensors) or Counter({(0, 1): 1})
    plain = _by_weight(variables, marked, degree, signed=False)
    if space.rotations_commute:
        totals = [counts[0] for counts in plain]
        # A reflection swaps conjugates, so its trace is the signed number of real monomials.
        traces = [(marked[0, 1] - marked[0, -1]) * n for n in _real_monomials(variables, degree)]
    else:
        signed = _by_weight(variables, marked, degree, signed=True)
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


def _variables(space: Space, tensors: list[Tensor]) -> _Variables:
    variables: _Variables = Counter()
    for tensor in tensors:
        k = tensor.order
        pseudo_sign = -1 if is_pseudo(tensor.channel) else 1
        for height in space.heights(tensor):
            if space.rotations_commute and height:
                variables.update([(-height, 1), (height, 1)])
            elif space.rotations_commute:
                variables[0, -pseudo_sign if is_skew(tensor.channel) else pseudo_sign] += 1
            elif space.dimension == 3:
                sign = pseudo_sign * (-1) ** k
                variables.update((weight, sign) for weight in range(-height, height + 1))
            else:  # under SL, the derivative with q of y and k − q of x
                variables.update((k - 2 * q, (-1) ** q) for q in range(k + 1))
    return variables


def _real_monomials(variables: _Variables, degree: int) -> list[int]:
    """Count by degree the products of scalars and of variables that stand with their conjugates.

    One with an odd number of pseudo-scalars counts as −1.
    """
    scalars, pseudo_scalars = variables[0, 1], variables[0, -1]
    conjugate_pairs = (variables.total() - scalars - pseudo_scalars) // 2
    counts = [1] + [0] * degree
    # A factor of some degree and sign multiplies the series by 1 / (1 − sign·t^degree).
    for step, sign in [(1, 1)] * scalars + [(1, -1)] * pseudo_scalars + [(2, 1)] * conjugate_pairs:
        for n in range(step, degree + 1):
            counts[n] += sign * counts[n - step]
    return counts


def _by_weight(
    variables: _Variables, marked: _Variables, degree: int, signed: bool
) -> list[list[int]]:
    """Return, for each degree, the numbers of monomials of weight 0, 1 and 2.

    Each monomial has one ``marked`` factor besides. If ``signed``, one that the reflection negates
    counts as −1.
    """
    sign = -1 if signed else 1
    top = max([weight for weight, _ in variables], default=0)
    marked_top = max([weight for weight, _ in marked])

    def power_sum(some: _Variables, top: int, j: int) -> fmpz_poly:
        """A variable of weight w is t^(w + top), so n factors have the weight 0 at t^(n·top)."""
        weights = range(-top, top + 1)
        return fmpz_poly([some[w, 1] + some[w, -1] * sign**j for w in weights]).inflate(j)

    power_sums = [power_sum(variables, top, j) for j in range(1, degree + 1)]
    monomials = [fmpz_poly([1])]
    for n in range(1, degree + 1):
        terms = (power_sums[j - 1] * monomials[n - j] for j in range(1, n + 1))
        monomials.append(sum(terms, fmpz_poly()) // n)
    with_marked = [of_degree * power_sum(marked, marked_top, 1) for of_degree in monomials]
    return [
        [int(of_degree[factors * top + marked_top + weight]) for weight in range(3)]
        for factors, of_degree in enumerate(with_marked)
    ]
