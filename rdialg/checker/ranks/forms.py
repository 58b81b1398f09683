"""Symmetric tensors as arrays of components, and the fixed integer points that are tried.

A component is named by the exponents of its letters, x and y or x, y and z. Its *code* packs those
of y and z into one number, so codes add as exponents do. Components stand in the order of their
codes. A stack of tensors has one row for each point.
"""

from functools import lru_cache
from hashlib import shake_128
from typing import NamedTuple

import numpy as np

from . import modular
from .modular import Array, reduce

Y, Z = 1, 1 << 10  # the codes of these letters; that of x is 0

# Each trial's coordinates are at most this in size. Small ones keep exact values short, and large
# ones make an accidental zero unlikely.
SPREADS = (2**3, 2**8, 2**13, 2**18)
TRIALS = range(len(SPREADS))


class Form(NamedTuple):
    """A symmetric tensor whose free components are variables.

    A skew matrix has two axes of this order, one for each index, and the three variables of one.
    """

    label: tuple[int, ...]  # the tensor or the harmonic that it is
    letters: int
    order: int
    traceless: bool = False
    skew: bool = False

    @property
    def variables(self) -> int:
        """The number of free components. If it is traceless, those have z to the power 0 or 1."""
        return 2 * self.order + 1 if self.traceless else size(self.letters, self.order)


def size(letters: int, order: int) -> int:
    """Return the number of components."""
    return order + 1 if letters == 2 else (order + 1) * (order + 2) // 2


@lru_cache(maxsize=1 << 10)
def codes(letters: int, order: int) -> Array:
    """Return the codes of the components, in rising order."""
    powers_of_z = range(order + 1 if letters == 3 else 1)
    return np.array([q * Y + r * Z for r in powers_of_z for q in range(order - r + 1)])


def powers_of_y_and_z(code: int) -> tuple[int, int]:
    """Return the exponents that a code packs."""
    power_of_z, power_of_y = divmod(code, Z)
    return power_of_y, power_of_z


def places_of(letters: int, order: int, wanted: Array) -> Array:
    """Return where the components with some codes stand in their tensor."""
    return codes(letters, order).searchsorted(wanted)


def trial_prime(trial: int) -> int:
    """Return the prime that a trial uses."""
    return modular.PRIMES[trial]


def coordinates(form: Form, trial: int, count: int) -> Array:
    """Return the variables' values at a trial's first points.

    A hash function serves as a table of digits without a pattern. No proof rests on their quality.
    """
    stream = shake_128(f"{form.label} {trial}".encode()).digest(4 * count * form.variables)
    numbers = np.frombuffer(stream, "<u4").astype(np.int64).reshape(count, form.variables)
    spread = SPREADS[trial]
    return numbers % (2 * spread + 1) - spread


def components(form: Form, loops: int, variables: Array, prime: int) -> Array:
    """Return the residues of all components, after some traces, from the variables' values."""
    if form.skew:
        return reduce(_skew_matrix(form, variables), prime)
    stack = reduce(variables, prime)
    if form.traceless:
        stack = _completed(stack, form.order, prime)
    for taken in range(loops):
        stack = _trace(stack, form.order - 2 * taken, prime)
    return stack


def _skew_matrix(form: Form, variables: Array) -> Array:
    """Return the nine entries of a skew matrix, row by row.

    In three letters the variables are W_xy, W_xz and W_yz. In two they are the components of the
    axial vector's binary form, whose middle one is doubled in the matrix (theorem 13).
    """
    first, second, third = variables.T
    if form.letters == 2:
        second = 2 * second
    zero = np.zeros_like(first)
    return np.stack([zero, first, second, -first, zero, third, -second, -third, zero], axis=1)


def _completed(free: Array, order: int, prime: int) -> Array:
    """Return a whole traceless tensor: T[p, q, r] = −T[p + 2, q, r − 2] − T[p, q + 2, r − 2]."""
    layers = [free[:, : order + 1], free[:, order + 1 :]]  # by the power r of z, each by rising q
    while len(layers) <= order:
        below = layers[-2]
        layers.append(reduce(-below[:, :-2] - below[:, 2:], prime))
    return np.hstack(layers)


def _trace(stack: Array, order: int, prime: int) -> Array:
    """Return T[p + 2, q, r] + T[p, q + 2, r] + T[p, q, r + 2], for tensors in three letters."""
    twice_a_letter = np.array([[0], [2 * Y], [2 * Z]])
    summands = places_of(3, order, codes(3, order - 2) + twice_a_letter)
    return reduce(stack[:, summands].sum(axis=1), prime)


def component_bound(form: Form, loops: int, trial: int) -> int:
    """Return a bound on the integers whose residues `components` gives at a trial's points."""
    bound = SPREADS[trial]
    if form.skew:
        bound *= 2
    if form.traceless:  # every second power of z adds two components
        bound *= 2 ** (form.order // 2)
    return bound * 3**loops  # and every trace adds three
