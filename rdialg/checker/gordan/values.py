"""The helper covariants at integer zeros of the moduli, modulo a trial's prime.

A form of order n is an array with a row for each of x^n, x^(n−1) y, …, y^n, and a column for each
point. Transvectants are taken as they are defined, by differentiating and multiplying.
"""

from collections.abc import Sequence
from functools import lru_cache, partial
from math import comb, perm
from typing import NamedTuple

import numpy as np

from ..ranks import forms
from ..ranks.forms import TRIALS, coordinates, trial_prime
from ..ranks.modular import Array, pivots, reduce
from ..ranks.values import Factors, multiply_out, not_independent
from .cells import Form

_SPARE_POINTS = 8
_FEWEST_POINTS = 64  # that a helper is evaluated at; fewer are no quicker


class Given(NamedTuple):
    """A helper that is one of the forms."""

    number: int
    form: Form


class Transvectant(NamedTuple):
    """The helper (C, f)_r, where C is a product. As a tree, it has one leaf for each degree."""

    factors: "tuple[Helper, ...]"
    form: Given
    r: int


Helper = Given | Transvectant


def require_independent(helpers: list[Helper], products: list[Factors], subject: str) -> None:
    """Prove that products of helpers are independent modulo the moduli (theorem 1b)."""
    count = len(products) + _SPARE_POINTS
    # A power of 2, so that many cells share a helper's values.
    rounded = max(_FEWEST_POINTS, 1 << (count - 1).bit_length())
    for trial in reversed(TRIALS):  # small coordinates would give a vector few different zeros
        prime = trial_prime(trial)
        leading = [_value(helper, trial, rounded)[0, :count] for helper in helpers]
        rows = multiply_out(np.array(leading), products, partial(reduce, prime=prime))
        if len(pivots(rows, prime)) == len(products):
            return
    raise not_independent(subject)


@lru_cache(maxsize=1 << 12)
def _value(helper: Helper, trial: int, count: int) -> Array:
    """Return a helper's coefficients at a trial's first points."""
    prime = trial_prime(trial)
    if isinstance(helper, Given):
        return _zeros_of_moduli(helper, trial, count)
    product = _product([_value(factor, trial, count) for factor in helper.factors], prime)
    form, r = _value(helper.form, trial, count), helper.r
    terms = []
    for k in range(r + 1):
        sides = [_derivative(product, r - k, k, prime), _derivative(form, k, r - k, prime)]
        terms.append((-1) ** k * comb(r, k) % prime * _product(sides, prime))
    return reduce(np.sum(terms, axis=0), prime)


def _product(factors: Sequence[Array], prime: int) -> Array:
    total = factors[0]
    for factor in factors[1:]:
        longer = np.zeros((len(total) + len(factor) - 1, total.shape[1]), np.int64)
        for power, coefficient in enumerate(factor):
            longer[power : power + len(total)] += total * coefficient
        total = reduce(longer, prime)
    return total


def _derivative(form: Array, by_x: int, by_y: int, prime: int) -> Array:
    """Return a form that is differentiated so many times by each letter."""
    order = len(form) - 1
    left = range(by_y, order - by_x + 1)  # the powers of y whose terms do not vanish
    scales = [[perm(order - power, by_x) * perm(power, by_y) % prime] for power in left]
    return reduce(form[left.start : left.stop] * np.array(scales), prime)


def _zeros_of_moduli(given: Given, trial: int, count: int) -> Array:
    """Return the residues of integer forms whose moduli are exactly zero."""
    prime, n = trial_prime(trial), given.form.order
    free = reduce(coordinates(forms.Form((given.number,), 2, n), trial, count).T, prime)
    moduli = len(given.form.modulus_degrees)
    if moduli == 0:
        return free
    ones = np.ones(count, np.int64)
    if moduli == 2:
        triple, single = np.array([ones, free[0]]), np.array([ones, free[1]])
        return _product([triple, triple, triple, single], prime)
    # Half the square is a_0 a_n plus these terms. The middle binomial coefficient is even.
    others = np.zeros(count, np.int64)
    for j in range(1, n // 2 + 1):
        weight = comb(n, j) if 2 * j < n else comb(n, j) // 2
        others += (-1) ** j * weight % prime * reduce(free[j] * free[n - j], prime)
    components = np.array([ones, *free[1:n], reduce(-others, prime)])
    binomials = np.array([[comb(n, j) % prime] for j in range(n + 1)])
    return reduce(components * binomials, prime)
