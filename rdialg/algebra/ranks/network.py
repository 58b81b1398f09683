"""An operator's values at many jets at once, modulo a prime, by contracting its tensors.

A tensor is an array with a row for each component, in the order of `exponents`, and a column for
each jet. A skew matrix has only the rows W_ab with a < b.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations, permutations, product

import numpy as np
from numpy.typing import NDArray

from rdialg.algebra.ranks.layout import PHI_FIRST, PSI_FIRST, PSI_SECOND, End, Layout, layout
from rdialg.algebra.ranks.residues import Residues, matrix_product, paired, reduced
from rdialg.algebra.traceless import multinomial
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_CONTRACTION_ENTRIES
from rdialg.operators.graph import Operator
from rdialg.space import exponents

_ENTRIES_AT_ONCE = 1 << 19  # in the largest array; further jets wait for the next run
_KEPT_HEIGHT = 10  # above it, a tensor's spread is too large to keep


def evaluate(
    operator: Operator, tensors: Sequence[Residues], dimension: int, prime: int
) -> Residues:
    """Return an operator's value at each jet, given the tensor at each of its points.

    >>> gradients = np.array([[1, 0], [2, 3], [2, 4]], np.uint64)
    >>> evaluate(Operator(((0, 1, 1, 0),)), [gradients] * 2, 3, 101).tolist()
    [9, 25]
    """
    plan, jets = _checked_layout(operator, dimension), tensors[0].shape[1]
    if not plan.multiple:
        return np.zeros(jets, np.uint64)
    at_once = max(1, _ENTRIES_AT_ONCE // plan.entries)
    if jets <= at_once:
        return _contract(plan, tensors, dimension, prime)
    values = []
    for start in range(0, jets, at_once):
        run = [tensor[:, start : start + at_once] for tensor in tensors]
        values.append(_contract(plan, run, dimension, prime))
    return np.concatenate(values)


def point_gradients(
    operator: Operator, tensors: Sequence[Residues], dimension: int, prime: int
) -> list[Residues]:
    """Return, at one jet, an operator's derivatives by the components at each point.

    The contraction is run backwards, which gives them all for the price of three values.

    >>> gradient = np.array([[1], [2], [3]], np.uint64)
    >>> dot = Operator(((0, 1, 1, 0),))
    >>> point_gradients(dot, [gradient, 2 * gradient], 3, 101)[0].tolist()
    [2, 4, 6]
    """
    plan = _checked_layout(operator, dimension)
    factors: list[Residues] = []
    _contract(plan, tensors, dimension, prime, factors)
    by_array = _array_gradients(plan, factors, prime)
    points = range(operator.degree)
    return [_by_components(by_array[point], plan, point, dimension, prime) for point in points]


def _array_gradients(plan: Layout, factors: list[Residues], prime: int) -> dict[int, Residues]:
    """Return the value's derivatives by each array that a contraction started from."""
    result = len(plan.ends) + len(plan.determinants) + len(plan.steps) - 1
    gradients: dict[int, Residues] = {result: np.full(1, plan.multiple, np.uint64)}
    for step in reversed(plan.steps):
        second, first = factors.pop(), factors.pop()
        left, right = first.reshape(step.shared, -1), second.reshape(step.shared, -1)
        # The step made leftᵀ·right. If G is the gradient by that, those by the factors are
        # right·Gᵀ and left·G.
        by_result = gradients.pop(result).reshape(left.shape[1], right.shape[1])
        by_first = matrix_product(right, by_result.T, prime).reshape(first.shape)
        by_second = matrix_product(left, by_result, prime).reshape(second.shape)
        gradients[step.first] = by_first.transpose(np.argsort(step.first_axes))
        gradients[step.second] = by_second.transpose(np.argsort(step.second_axes))
        result -= 1
    return gradients


def _by_components(
    by_array: Residues, plan: Layout, point: int, dimension: int, prime: int
) -> Residues:
    """Carry derivatives back through `_point_array`, to the components of the point's tensor."""
    loops, ends = plan.loops[point], plan.ends[point]
    rows, weights = _spread(ends, plan.skew_signs[point], dimension, prime)
    weighted = by_array if weights is None else reduced(by_array * weights, prime)
    gradient = _gathered(rows, weighted, prime)
    height = _height(ends)
    for order in range(height + 2, height + 2 * loops + 1, 2):
        gradient = _gathered(_trace_rows(order, dimension), np.tile(gradient, dimension), prime)
    return gradient


def _gathered(rows: NDArray[np.intp], values: Residues, prime: int) -> Residues:
    """Return the sum of the values that belong to each row."""
    sums = np.zeros(rows.max() + 1, np.uint64)
    np.add.at(sums, rows.ravel(), values.ravel())
    return sums % prime


def _checked_layout(operator: Operator, dimension: int) -> Layout:
    plan = layout(operator, dimension)
    if plan.entries > MAX_CONTRACTION_ENTRIES:
        raise TooLargeError(
            f"contracting {operator.name} takes an array of over "
            f"{MAX_CONTRACTION_ENTRIES:,} numbers; "
            "use a lower order or degree"
        )
    return plan


def _contract(
    plan: Layout,
    tensors: Sequence[Residues],
    dimension: int,
    prime: int,
    factors: list[Residues] | None = None,
) -> Residues:
    """Run a plan. ``factors`` receives the two arrays of each step, with their axes turned."""
    jets, arrays = tensors[0].shape[1], {}
    for point, tensor in enumerate(tensors):
        arrays[point] = _point_array(tensor, plan, point, dimension, prime)
    for power in plan.determinants:
        coefficients = _determinant(power, prime)
        arrays[len(arrays)] = np.broadcast_to(coefficients[..., None], (*coefficients.shape, jets))
    for at, step in enumerate(plan.steps, len(arrays)):
        first = arrays.pop(step.first).transpose(step.first_axes)
        second = arrays.pop(step.second).transpose(step.second_axes)
        if factors is not None:
            factors += first, second
        flat = step.shared, -1, jets
        result = paired(first.reshape(flat), second.reshape(flat), prime)
        arrays[at] = result.reshape(*step.result, jets)
    (values,) = arrays.values()
    return values if plan.multiple == 1 else plan.multiple * values % prime


def _point_array(
    tensor: Residues, plan: Layout, point: int, dimension: int, prime: int
) -> Residues:
    """Return a tensor after its traces, with one axis for each bundle and a last for the jets."""
    loops, ends = plan.loops[point], plan.ends[point]
    if loops:
        height = _height(ends)
        for order in range(height + 2 * loops, height, -2):
            tensor = tensor[_trace_rows(order, dimension)].sum(axis=0) % prime
    rows, weights = _spread(ends, plan.skew_signs[point], dimension, prime)
    if weights is None:
        return tensor[rows]
    return reduced(tensor[rows] * weights, prime)


def _height(ends: tuple[End, ...]) -> int:
    return sum([power for power, _ in ends])


def _row_of(powers: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return the rows of some components, whose exponents run along the last axis."""
    last = powers[..., -1]
    if powers.shape[-1] == 2:
        return last
    # Components with more x come first, and those with n of y and z together are n + 1.
    not_x = powers[..., 1] + last
    return not_x * (not_x + 1) // 2 + last


@lru_cache(maxsize=256)
def _trace_rows(order: int, dimension: int) -> NDArray[np.intp]:
    """Return, for each direction, the rows that it adds to a tensor's trace."""
    twice = 2 * np.eye(dimension, dtype=np.intp)
    return _row_of(np.array(exponents(order - 2, dimension)) + twice[:, None])


def _spread(
    ends: tuple[End, ...], skew_sign: int, dimension: int, prime: int
) -> tuple[NDArray[np.intp], Residues | None]:
    """Return the rows that give a tensor one axis for each bundle, and any coefficients."""
    if skew_sign:
        return _skew_spread(ends, skew_sign, dimension, prime)
    if _height(ends) <= _KEPT_HEIGHT:
        return _kept_spread(ends, dimension, prime)
    return _any_spread(ends, dimension, prime)


def _any_spread(
    ends: tuple[End, ...], dimension: int, prime: int
) -> tuple[NDArray[np.intp], Residues | None]:
    powers, weights = np.zeros(dimension, np.intp), np.ones((), np.uint64)
    for power, end in ends:
        shares = _shares(power, end, dimension)
        coefficients = [_coefficient(share, end) % prime for share in shares]
        powers = powers[..., None, :] + np.array(shares)
        weights = weights[..., None] * np.array(coefficients, np.uint64) % prime
    if (weights == 1).all():
        return _row_of(powers), None
    return _row_of(powers), weights[..., None]


@lru_cache(maxsize=256)
def _skew_spread(
    ends: tuple[End, ...], sign: int, dimension: int, prime: int
) -> tuple[NDArray[np.intp], Residues]:
    if not ends:  # a loop that is a ψ, which gives W_xy − W_yx
        return np.zeros((), np.intp), np.full(1, 2, np.uint64)
    stored = list(combinations(range(dimension), 2))
    rows = np.zeros((dimension, dimension), np.intp)
    weights = np.zeros((dimension, dimension, 1), np.uint64)
    first, second = (_directions(end, dimension) for _, end in ends)
    for (i, (a, weight_a)), (j, (b, weight_b)) in product(enumerate(first), enumerate(second)):
        if a != b:
            rows[i, j] = stored.index((min(a, b), max(a, b)))
            weights[i, j] = (sign if a < b else -sign) * weight_a * weight_b % prime
    return rows, weights


def _directions(end: int, dimension: int) -> list[tuple[int, int]]:
    """Return the direction and the coefficient at each place of a single factor's axis."""
    return [(share.index(1), _coefficient(share, end)) for share in _shares(1, end, dimension)]


def _shares(power: int, end: int, dimension: int) -> list[tuple[int, ...]]:
    """Return the exponents along a bundle's axis. A ψ pairs x at one end with y at the other."""
    shares = exponents(power, dimension)
    return shares[::-1] if end == PSI_SECOND else shares


def _coefficient(share: tuple[int, ...], end: int) -> int:
    """Return a term's coefficient in (x₁x₂ + y₁y₂ + z₁z₂)ⁿ or (x₁y₂ − y₁x₂)ⁿ, at the first end."""
    if end == PHI_FIRST:
        return multinomial(share)
    if end == PSI_FIRST:
        _, power_of_y = share
        return (-1) ** power_of_y * multinomial(share)
    return 1


_kept_spread = lru_cache(maxsize=1 << 12)(_any_spread)


@lru_cache(maxsize=16)
def _determinant(power: int, prime: int) -> Residues:
    """Return the coefficients of a power of the 3 × 3 determinant, by its rows' exponents."""
    if not power:
        return np.ones((1, 1, 1), np.uint64)
    lower = _determinant(power - 1, prime)
    side = len(exponents(power, 3))
    whole = np.zeros((side, side, side), np.uint64)
    # For each direction, where a component of the lower power goes with one more of it.
    raised = _row_of(np.array(exponents(power - 1, 3)) + np.eye(3, dtype=np.intp)[:, None])
    for i, j, k in permutations(range(3)):
        is_even = (j - i) % 3 == 1
        whole[np.ix_(raised[i], raised[j], raised[k])] += lower if is_even else prime - lower
    return reduced(whole, prime)
