"""Traceless tensors: all components from the free ones, and the traceless part of any tensor.

A zero trace says f[p + 2x] + f[p + 2y] + f[p + 2z] = 0 for all exponents p. Solving each such
equation for its last term fixes every component with two or more of the last axis. The others are
the *free* components, which `Space.components` lists.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from math import factorial, prod
from typing import Any

from rdialg.space import Variable, exponents

Powers = tuple[int, ...]  # the exponents of x, y and, in three dimensions, z
_Form = dict[Powers, Fraction]  # a homogeneous polynomial in x, y and z


def rest_of_trace(variable: Variable) -> list[Variable]:
    """Return the components that make a trace with one that has two of the last axis.

    >>> rest_of_trace((0, 1, 0, 2))
    [(0, 3, 0, 0), (0, 1, 2, 0)]
    """
    channel, *others, last = variable
    return [(channel, *_raised(tuple(others), axis, 2), last - 2) for axis in range(len(others))]


def completion(given: Mapping[Any, Any]) -> Callable[[Variable], Any]:
    """Return the function that gives any component, where a zero trace fixes those not given.

    The values may be whatever can be added and negated: numbers, arrays or polynomials.

    >>> component = completion({(0, 2, 0, 0): 5, (0, 0, 2, 0): -3})
    >>> component((0, 2, 0, 0)), component((0, 0, 0, 2))
    (5, -2)
    """

    @cache
    def component(variable: Variable) -> Any:
        if variable in given or variable[-1] < 2:
            return given[variable]
        first, *others = map(component, rest_of_trace(variable))
        return -sum(others, first)

    return component


def in_free_components(variable: Variable) -> dict[Variable, int]:
    """Return a traceless tensor's component as an integer combination of the free ones.

    Each z² is −(x² + y²), so the coefficients are multinomial ones.

    >>> in_free_components((0, 0, 0, 4))
    {(0, 4, 0, 0): 1, (0, 2, 2, 0): 2, (0, 0, 4, 0): 1}
    """
    channel, *others, last = variable
    traces, rest = divmod(last, 2)
    combination = {}
    for shares in exponents(traces, len(others)):
        powers = [power + 2 * share for power, share in zip(others, shares, strict=True)]
        combination[channel, *powers, rest] = (-1) ** traces * multinomial(shares)
    return combination


def multinomial(powers: Powers) -> int:
    """Return the number of index sequences that have each axis so many times."""
    return factorial(sum(powers)) // prod(map(factorial, powers))


def traceless_part(powers: Powers) -> dict[Powers, Fraction]:
    """Return a component of the traceless part of a symmetric tensor, in the tensor's components.

    Read as a polynomial P of degree k in d variables, it is the harmonic part: the sum over j of
    ``(-r²)^j Δ^j P / ∏ 2i (d + 2k - 2 - 2i)``, with i from 1 to j.

    >>> {powers: str(weight) for powers, weight in traceless_part((2, 0, 0)).items()}
    {(2, 0, 0): '2/3', (0, 2, 0): '-1/3', (0, 0, 2): '-1/3'}
    """
    dimension, order = len(powers), sum(powers)

    def from_term(form: _Form, i: int) -> _Form:
        """Return the sum from the term of Δ^(i−1) P on, by Horner's scheme in r²."""
        total = dict(form)
        trace = _laplacian(form)
        if trace:
            divisor = 2 * i * (dimension + 2 * order - 2 - 2 * i)
            for monomial, weight in _times_squared_radius(from_term(trace, i + 1)).items():
                total[monomial] = total.get(monomial, 0) - weight / divisor
        return total

    return from_term({powers: Fraction(1)}, 1)


def _laplacian(form: _Form) -> _Form:
    result: _Form = defaultdict(Fraction)
    for powers, weight in form.items():
        for axis, power in enumerate(powers):
            if power >= 2:
                result[_raised(powers, axis, -2)] += power * (power - 1) * weight
    return result


def _times_squared_radius(form: _Form) -> _Form:
    result: _Form = defaultdict(Fraction)
    for powers, weight in form.items():
        for axis in range(len(powers)):
            result[_raised(powers, axis, 2)] += weight
    return result


def _raised(powers: Powers, axis: int, step: int) -> Powers:
    return (*powers[:axis], powers[axis] + step, *powers[axis + 1 :])
