"""The tensors' components, and the group's action on them (theorem 1).

Each component is an odd prime, so that a monomial is an integer and a divisor is a divisor.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from math import comb, prod
from typing import Any

from gmpy2 import next_prime

from ..budget import Budget
from ..faults import Refuted, Unreadable, require
from ..fields import MAX_DEGREE, MAX_ORDER
from ..graphs import Tensor
from ..kinds import FIRST_MARKED
from ..polynomials import Polynomial
from ..space import Space

Component = tuple[int, ...]  # a channel, then the exponents of the axes
Factors = tuple[int, ...]  # a monomial, as its variables' sorted indices
Structure = tuple[Tensor, ...]  # sorted
Flow = tuple[tuple[int, int, int], ...]  # a sum of multiples of E_ij, each as (i, j, multiple)


class Variables:
    """The components that a file lists, by their indices."""

    def __init__(self, space: Space, listed: list[Any], budget: Budget) -> None:
        self.space, self._budget = space, budget
        self._known_tensors = frozenset(space.tensors + space.marked)
        self.components = [self._read(component) for component in listed]
        self.tensors = [(sum(powers), channel) for channel, *powers in self.components]
        self.primes: list[int] = []
        prime = 2  # which stands for i in `polynomials`
        for _ in listed:
            prime = int(next_prime(prime))
            self.primes.append(prime)
        self._linear = {
            c: {prime: 1} for c, prime in zip(self.components, self.primes, strict=True)
        }
        require(len(self._linear) == len(listed), "a component is listed twice")
        for tensor, count in Counter(self.tensors).items():
            require(count == self._size(tensor), "a tensor's free components are not all listed")
        self.listed = set(self.tensors)
        self.marked = {i for i, (_, channel) in enumerate(self.tensors) if channel >= FIRST_MARKED}
        self._rates: dict[tuple[Flow, int], Polynomial] = {}
        budget.allow(len(listed))

    def factors(self, indices: object) -> Factors:
        """Return a monomial that a record states."""
        if type(indices) is not list or not set(map(type, indices)) <= {int}:
            raise Refuted("a monomial is a list of variables' indices")
        if len(indices) > MAX_DEGREE:
            raise Unreadable(f"a monomial's degree is past the limit of {MAX_DEGREE}")
        factors = tuple(sorted(indices))
        if factors and not 0 <= factors[0] <= factors[-1] < len(self.primes):
            raise Refuted("an index points at no variable")
        return factors

    def monomial(self, factors: Iterable[int]) -> int:
        """Return the product of some variables."""
        return prod(map(self.primes.__getitem__, factors))

    def structure(self, factors: Iterable[int]) -> Structure:
        """Return the tensors of some variables."""
        return tuple(sorted(map(self.tensors.__getitem__, factors)))

    def linear(self, component: Component) -> Polynomial:
        """Return any component of a listed tensor. A zero trace gives those that are not free."""
        if component not in self._linear:
            total: Counter[int] = Counter()
            for axis in range(self.space.dimension - 1):
                other = self.linear(_moved(component, self.space.dimension - 1, axis, 2))
                self._budget.spend(len(other))
                total.subtract(other)
            self._linear[component] = total
        return self._linear[component]

    def skew_entry(self, channel: int, row: int, column: int) -> Polynomial:
        """Return any entry of a skew matrix. Its variables are those above the diagonal."""
        if row == column:
            return {}
        powers = [(row, column).count(axis) for axis in range(self.space.dimension)]
        (prime,) = self._linear[channel, *powers]
        return {prime: 1 if row < column else -1}

    def rate(self, flow: Flow, index: int) -> Polynomial:
        """Return what a flow makes of a variable."""
        if (flow, index) not in self._rates:
            component, total = self.components[index], Counter[int]()
            for i, j, multiple in flow:
                power = component[1 + i]
                if power:
                    for prime, value in self._with_index_changed(component, i, j).items():
                        total[prime] += multiple * power * value
            self._rates[flow, index] = total
        return self._rates[flow, index]

    def _with_index_changed(self, component: Component, i: int, j: int) -> Polynomial:
        """Return the entry that has an index j where a component has an i."""
        channel, *powers = component
        if channel not in self.space.skew:
            return self.linear(_moved(component, i, j, 1))
        row, column = [j if axis == i else axis for axis, power in enumerate(powers) if power]
        return self.skew_entry(channel, row, column)

    def flows(self) -> list[Flow]:
        """Return a basis of the group's Lie algebra. The first two generate it."""
        if self.space.group == "SL":
            return [((0, 1, 1),), ((1, 0, 1),), ((0, 0, 1), (1, 1, -1))]
        planes = [(0, 1), (1, 2), (0, 2)] if self.space.dimension == 3 else [(0, 1)]
        return [((i, j, 1), (j, i, -1)) for i, j in planes]

    def symmetry(self, terms: Mapping[Factors, int]) -> tuple[bool, bool]:
        """Say whether the group leaves a polynomial alone, and whether it is odd."""
        parities = set(map(self._is_odd, terms))
        is_reflected = self.space.group == "O" and True in parities
        if is_reflected and False in parities:
            return False, False
        if not self._flows_keep(terms):
            return False, False
        return not is_reflected, parities == {True}

    def _flows_keep(self, terms: Mapping[Factors, int]) -> bool:
        """Say whether the group's motions of determinant 1 leave a polynomial alone."""
        derivatives: dict[int, Polynomial] = {}
        for factors, value in terms.items():
            monomial = self.monomial(factors)
            for index in set(factors):
                by_index = derivatives.setdefault(index, {})
                by_index[monomial // self.primes[index]] = value * factors.count(index)
        # By the chain rule, a flow changes it by each derivative times that variable's rate.
        for flow in self.flows()[:2]:
            change: Polynomial = {}
            for index, derivative in derivatives.items():
                for prime, rate in self.rate(flow, index).items():
                    self._budget.spend(len(derivative))
                    for monomial, value in derivative.items():
                        change[monomial * prime] = change.get(monomial * prime, 0) + rate * value
            if any(change.values()):
                return False
        return True

    def _is_odd(self, factors: Factors) -> bool:
        """Say whether reflecting the last axis negates a monomial."""
        sign_changes = 0
        for index in factors:
            component = self.components[index]
            sign_changes += component[-1]
            if component[0] in self.space.pseudo:
                sign_changes += 1
            if index in self.marked and self.space.group == "SL":  # each index is paired by an ε
                sign_changes += sum(component[1:])
        return sign_changes % 2 == 1

    def _read(self, component: Any) -> Component:
        require(
            type(component) is list
            and len(component) == 1 + self.space.dimension
            and all(type(n) is int and n >= 0 for n in component),
            "a component is a channel and an exponent for each axis",
        )
        channel, *powers = component
        order, space = sum(powers), self.space
        if order > MAX_ORDER:
            raise Unreadable(f"a component's order is past the limit of {MAX_ORDER}")
        if space.names or space.field_orders or channel >= FIRST_MARKED:
            belongs = (order, channel) in self._known_tensors
        else:  # the header's order does not bound the formulas
            lowest = space.tensors[0][0]
            belongs = channel <= space.tensors[-1][1] and (order >= lowest or lowest == 1)
        require(belongs, "a component is not of the space")
        require(channel not in space.traceless or powers[-1] < 2, "a component is not free")
        require(channel not in space.skew or max(powers) < 2, "a component is not free")
        return tuple(component)

    def _size(self, tensor: Tensor) -> int:
        """Return the number of a tensor's free components."""
        order, channel = tensor
        if channel in self.space.skew:
            return comb(self.space.dimension, 2)
        if channel in self.space.traceless:
            return 2 * order + 1 if self.space.dimension == 3 else 2
        return comb(order + self.space.dimension - 1, order)


def _moved(component: Component, source: int, target: int, power: int) -> Component:
    """Return a component with some derivations moved from one axis to another."""
    moved = list(component)
    moved[1 + source] -= power
    moved[1 + target] += power
    return tuple(moved)
