"""Diagrams, and products of them, at a trial's points: modulo its prime, or exactly."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from math import prod

import numpy as np

from ..faults import Refuted
from . import modular
from .contraction import contract
from .diagrams import Diagram
from .forms import TRIALS, component_bound, components, coordinates, trial_prime
from .modular import Array, pivots, reduce
from .plans import check_work

Factors = tuple[int, ...]  # a product, as indices of generators or of their diagrams, in order

# Some points are special by accident, so a few more are taken than there are products.
_SPARE_POINTS, _PRODUCTS_PER_FURTHER_POINT = 8, 32


def residues(
    diagrams: Sequence[Diagram], products: Sequence[Factors], trial: int, count: int
) -> Array:
    """Return a row for each product: its residues at a trial's first points."""
    prime = trial_prime(trial)
    check_work((diagram, count) for diagram in diagrams)
    table = [_values(diagram, trial, count, (prime,), exact=False) for diagram in diagrams]
    return multiply_out(np.array(table, np.int64), products, partial(reduce, prime=prime))


def exact_values(
    diagrams: Sequence[Diagram], products: Sequence[Factors], trial: int, points: Array
) -> Array:
    """Return a row for each product: its values, in Python's integers, at some of the points."""
    count = int(points.max()) + 1
    needed = sorted({n for product in products for n in product})
    primes = {n: tuple(_enough_primes(diagrams[n], trial)) for n in needed}
    check_work((diagrams[n], count * len(primes[n])) for n in needed)
    table = np.zeros((len(diagrams), len(points)), object)
    for n in needed:
        table[n] = _values(diagrams[n], trial, count, primes[n], exact=True)[points]
    return multiply_out(table, products, lambda rows: rows)


def regular_points(
    diagrams: Sequence[Diagram], products: Sequence[Factors], subject: str
) -> tuple[int, Array]:
    """Prove that products are independent, by a trial and as many of its points (theorem 6)."""
    spare = _SPARE_POINTS + len(products) // _PRODUCTS_PER_FURTHER_POINT
    for trial in TRIALS:
        matrix = residues(diagrams, products, trial, len(products) + spare)
        points = pivots(matrix, trial_prime(trial))
        if len(points) == len(products):
            return trial, points
    raise not_independent(subject)


def not_independent(subject: str) -> Refuted:
    """Return the fault of a rank that stayed too low. That makes dependence likely, not certain."""
    return Refuted(
        f"{subject} is not shown to be independent: "
        f"it fell short at each of {len(TRIALS)} choices of points and prime"
    )


def multiply_out(
    table: Array, products: Sequence[Factors], tidy: Callable[[Array], Array]
) -> Array:
    """Return the products of a table's rows, taking in one more factor of each at a time."""
    rows = table[[product[0] for product in products]]
    for n in range(1, max(map(len, products), default=0)):
        longer = [row for row, product in enumerate(products) if len(product) > n]
        next_factors = [products[row][n] for row in longer]
        rows[longer] = tidy(rows[longer] * table[next_factors])
    return rows


def _values(
    diagram: Diagram, trial: int, count: int, primes: tuple[int, ...], exact: bool
) -> Array:
    """Return a diagram's residues at the first points, or the integers that they determine."""
    known = _known(diagram, trial, primes, exact)
    start = len(known.values)
    if start < count:
        points = range(start, max(count, start * 3 // 2))  # by half at least, so that it is seldom
        found = [_evaluate(diagram, trial, points, prime) for prime in primes]
        more = _combine(found, primes) if exact else found[0]
        known.values = np.concatenate([known.values, more])
    return known.values[:count]


@dataclass
class _Known:
    """A diagram's values at as many points as have been asked for."""

    values: Array


@lru_cache(maxsize=1 << 14)
def _known(diagram: Diagram, trial: int, primes: tuple[int, ...], exact: bool) -> _Known:
    """Return the values so far. They are kept, as a generator is a factor in many shapes."""
    return _Known(np.zeros(0, np.int64))


def _evaluate(diagram: Diagram, trial: int, points: range, prime: int) -> Array:
    stacks = {}
    for form, loops in set(diagram.points):
        variables = coordinates(form, trial, points.stop)[points.start :]
        stacks[form, loops] = components(form, loops, variables, prime)
    return contract(diagram, [stacks[point] for point in diagram.points], prime)


def _enough_primes(diagram: Diagram, trial: int) -> Iterator[int]:
    """Yield primes whose product is above twice any value of a diagram (theorem 11b)."""
    largest_term = prod([component_bound(form, loops, trial) for form, loops in diagram.points])
    edges = sum([power for _, _, power in diagram.edges])
    triples = sum([power for _, _, _, power in diagram.triples])
    terms = diagram.letters**edges * 6**triples
    bound = 2 * diagram.multiple * terms * largest_term
    modulus, primes = 1, iter(modular.PRIMES)
    while modulus <= bound:
        prime = next(primes)
        modulus *= prime
        yield prime


def _combine(found: list[Array], primes: Sequence[int]) -> Array:
    """Return the integers of least size that have these residues, by Chinese remainders."""
    modulus = prod(primes)
    half = modulus // 2  # added first and taken off last, which centres the results on 0
    total = np.full(len(found[0]), half, object)
    for residue, prime in zip(found, primes, strict=True):
        others = modulus // prime
        unit = others * pow(others, -1, prime)  # 1 modulo this prime, and 0 modulo the others
        total += residue.astype(object) * unit
    return total % modulus - half
