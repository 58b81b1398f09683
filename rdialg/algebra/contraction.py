"""An operator's value by contracting its tensors, one point at a time.

Taking a point in multiplies out the factors that touch it. What these owe to later points is a
set of exponents for each, and all terms that owe the same are added up at once. So a narrow graph
needs few sums at each stage, however long its expansion is. The plan is plain data, and runs on
whatever can add and multiply: numbers, arrays, polynomials, or lines of generated code.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import combinations, permutations
from operator import add
from typing import Any

from rdialg.errors import TooLargeError
from rdialg.kinds import is_skew
from rdialg.limits import MAX_EXPANSION_STEPS
from rdialg.operators.graph import Operator, point_tensors
from rdialg.operators.words import End, factors_of, marked_multiple, skew_indices
from rdialg.space import Variable

# A stage is a list of sums. A sum's term (coefficient, index, variable) multiplies the variable by
# the earlier stage's sum of that index. Before the first stage, and after the last, there is one.
Stage = list[list[tuple[int, int, Variable]]]

# One φ or ψ: its points, and its terms as (coefficient, the axis differentiated at each point).
_Factor = tuple[tuple[int, ...], list[tuple[int, tuple[int, ...]]]]

# Derivatives still owed to the points, packed into one integer with a byte for each point and axis,
# so that multiplying two terms is adding their integers. `_one_derivative` and `_settled` pack and
# unpack it. No order is above 255.
_Owed = int

_MAX_LOCAL_TERMS = MAX_EXPANSION_STEPS // 16  # of the factors at one point, before one more


@lru_cache(maxsize=256)
def contraction_plan(operator: Operator, dimension: int) -> list[Stage]:
    """Return the stages that evaluate an operator. Its variables take no trace to be zero.

    >>> contraction_plan(Operator(((0, 1, 0, 1),), (0, 1)), 2)  # psi12(f,g)
    [[[(1, 0, (0, 1, 0))], [(-1, 0, (0, 0, 1))]], [[(1, 0, (1, 0, 1)), (1, 1, (1, 1, 0))]]]
    """
    tensors = point_tensors(operator)
    has_skew = any(map(is_skew, operator.channels))
    factors = list(
        _skew_factors(operator, dimension) if has_skew else _factors(operator, dimension)
    )
    earlier_sums: list[_Owed] = [0]
    stages, steps = [], 0
    for point in point_sequence(operator):
        channel = tensors[point].channel
        # A skew point's second index is owed to a further point, which is taken in with it.
        second = point + operator.degree
        touching = [each for each in factors if point in each[0] or second in each[0]]
        factors = [each for each in factors if point not in each[0] and second not in each[0]]
        local_terms = _multiply_out(touching, dimension)
        steps += len(earlier_sums) * len(local_terms)
        if steps > MAX_EXPANSION_STEPS:
            raise _too_many_steps()
        sums: dict[_Owed, list[tuple[int, int, Variable]]] = {}
        for index, owed_before in enumerate(earlier_sums):
            for owed_now, coefficient in local_terms.items():
                powers, still_owed = _settled(owed_before + owed_now, point, dimension)
                if has_skew and is_skew(channel):
                    later, still_owed = _settled(still_owed, second, dimension)
                    if later == powers:  # the diagonal
                        continue
                    if later.index(1) < powers.index(1):  # only W_ab with a < b are variables
                        coefficient = -coefficient
                    powers = bytes(map(add, powers, later))
                sums.setdefault(still_owed, []).append((coefficient, index, (channel, *powers)))
        earlier_sums = list(sums)
        stages.append(list(sums.values()))
    if not earlier_sums:  # a ψ that repeats a point leaves no term
        return [[[]]]
    if marked_multiple(operator) == 2:
        stages[-1] = [[(2 * factor, at, variable) for factor, at, variable in stages[-1][0]]]
    return stages


def _one_derivative(point: int, axis: int, dimension: int) -> _Owed:
    """Return the debt of one derivative along an axis at a point."""
    return 1 << (8 * (dimension * point + axis))


def _settled(owed: _Owed, point: int, dimension: int) -> tuple[bytes, _Owed]:
    """Return the exponents that are owed to a point, by axis, and what is owed to the others."""
    bits = 8 * dimension
    shift = bits * point
    own = (owed >> shift) & ((1 << bits) - 1)
    return own.to_bytes(dimension, "little"), owed - (own << shift)


def contract(plan: list[Stage], value: Callable[[Variable], Any], one: Any = 1) -> Any:
    """Run a plan on the variables' values.

    >>> contract(contraction_plan(Operator(((0, 1, 1, 0),)), 3), {
    ...     (0, 1, 0, 0): 1, (0, 0, 1, 0): 2, (0, 0, 0, 1): 3}.get)
    14
    """
    sums, zero = [one], 0 * one
    for stage in plan:
        earlier, sums = sums, []
        for terms in stage:
            products = (factor * value(variable) * earlier[at] for factor, at, variable in terms)
            sums.append(sum(products, zero))
    return sums[0]


def point_sequence(operator: Operator) -> list[int]:
    """Return the points in an order that keeps few edge ends open: greedily, the first on a tie."""
    links: list[tuple[tuple[int, ...], int]]
    links = [((i, j), phi + psi) for i, j, phi, psi in operator.edges if i != j]
    links += [((i, j, k), power) for i, j, k, power in operator.triples]
    opens = [0] * operator.degree  # how many more ends are open once a point is taken in
    for points, power in links:
        for point in points:
            opens[point] += power * (len(points) - 1)
    sequence, left = [], list(range(operator.degree))
    while left:
        taken = min(left, key=opens.__getitem__)
        sequence.append(taken)
        left.remove(taken)
        for points, power in links:
            if taken in points:  # its other points would now close an end, and open none
                for point in points:
                    opens[point] -= power * len(points)
        links = [(points, power) for points, power in links if taken not in points]
    return sequence


def _factors(operator: Operator, dimension: int) -> Iterator[_Factor]:
    """Yield an operator's φ's and ψ's, a power as so many factors."""
    dot, determinant = _dot(dimension), _determinant(dimension)
    for i, j, phi, psi in operator.edges:
        yield from [((i, j), dot)] * phi
        yield from [((i, j), determinant)] * psi
    for i, j, k, power in operator.triples:
        yield from [((i, j, k), determinant)] * power


def _skew_factors(operator: Operator, dimension: int) -> Iterator[_Factor]:
    """Yield the same, with the second index of skew point n at the further point n + degree."""
    second_indices = {second for _, second in skew_indices(operator, operator.channels).values()}
    for factor in factors_of(operator):
        points = [
            point + operator.degree if End(factor, place) in second_indices else point
            for place, point in enumerate(factor.points)
        ]
        yield tuple(points), _dot(dimension) if factor.kind == "phi" else _determinant(dimension)


def _dot(dimension: int) -> list[tuple[int, tuple[int, ...]]]:
    return [(1, (axis, axis)) for axis in range(dimension)]


def _determinant(dimension: int) -> list[tuple[int, tuple[int, ...]]]:
    return [(permutation_sign(axes), axes) for axes in permutations(range(dimension))]


def permutation_sign(permutation: tuple[int, ...]) -> int:
    """Return −1 if an odd number of swaps sorts some distinct numbers, and else 1."""
    inversions = [(a, b) for a, b in combinations(permutation, 2) if a > b]
    return -1 if len(inversions) % 2 else 1


def _multiply_out(factors: list[_Factor], dimension: int) -> dict[_Owed, int]:
    """Return the terms of a product: the coefficient of each set of derivatives."""
    terms = {0: 1}
    for points, summands in factors:
        if len(terms) > _MAX_LOCAL_TERMS:
            raise _too_many_steps()
        product: Counter[_Owed] = Counter()
        for sign, axes in summands:
            derivatives = zip(points, axes, strict=True)
            more = sum(_one_derivative(point, axis, dimension) for point, axis in derivatives)
            for owed, coefficient in terms.items():
                product[owed + more] += sign * coefficient
        terms = {owed: coefficient for owed, coefficient in product.items() if coefficient}
    return terms


def _too_many_steps() -> TooLargeError:
    return TooLargeError(f"the operator takes over {MAX_EXPANSION_STEPS:,} steps to multiply out")
