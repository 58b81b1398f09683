"""Products of members, read at a few monomials.

Only the divisors of those monomials can contribute to them, so nothing else is multiplied out.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import prod
from typing import Any

from ..budget import steps_for_bits
from ..faults import require
from ..polynomials import Polynomial
from .members import Members
from .variables import Factors, Structure

_TRIES_PER_STEP = 4  # of a pair of monomials, with no coefficient multiplied

_Pieces = dict[Structure, Polynomial]
_Split = tuple[int, int, int]  # a monomial, and two factors whose product it is


class Window:
    """Some distinct monomials, none of them 1, and their divisors."""

    def __init__(self, members: Members, listed: list[Any]) -> None:
        self._members, self._variables, self._budget = members, members.variables, members.budget
        factors = [*map(self._variables.factors, listed)]
        require(all(factors) and len(set(factors)) == len(factors), "a monomial is 1, or repeated")
        self._budget.allow(sum(map(len, factors)))
        self.column = {self._variables.monomial(key): at for at, key in enumerate(factors)}
        self.structures = set(map(self._variables.structure, factors))

        self._factors: dict[int, Factors] = {1: ()}  # of every divisor
        for key in factors:
            self._budget.spend(_divisor_steps(key))
            self._divisors(key)
        self._structure = {m: self._variables.structure(key) for m, key in self._factors.items()}
        self._by_structure: dict[Structure, list[int]] = defaultdict(list)
        for monomial, structure in self._structure.items():
            self._by_structure[structure].append(monomial)
        self._splits: dict[Structure, dict[Structure, list[_Split]]] = {}
        self._price_of_splits: dict[Structure, int] = {}
        self._known: dict[Factors, _Pieces] = {}

    def row(self, key: Factors) -> dict[int, int]:
        """Return a product's coefficients, by the monomials' places."""
        return self._row(self._pieces(key))

    def products(
        self, holders: dict[Structure, list[int]]
    ) -> Iterator[tuple[Factors, dict[int, int]]]:
        """Yield every product that is not zero at the divisors, single members too.

        The factors are the members in ``holders``, which lists them under their structures.
        """
        followers: dict[Structure, set[int]] = {}
        waiting: list[tuple[Factors, _Pieces]] = [((), {(): {1: 1}})]
        while waiting:
            key, pieces = waiting.pop()
            for structure in pieces.keys() - followers.keys():
                followers[structure] = self._followers(structure, holders)
            self._budget.spend(sum(len(followers[structure]) for structure in pieces))
            for index in sorted(set().union(*[followers[structure] for structure in pieces])):
                if key and index > key[-1]:  # each multiset comes once, in descending order
                    break
                factor = self._pieces((index,))
                longer = self._times(pieces, factor) if key else factor
                if longer:
                    waiting.append(((*key, index), longer))
                    yield (*key, index), self._row(longer)

    def _followers(self, structure: Structure, holders: dict[Structure, list[int]]) -> set[int]:
        """Return the members by which a term of a structure can be multiplied within the window."""
        present = [other for other in self._by_structure if other in holders]
        self._budget.spend(len(self._by_structure) + len(present) * len(structure))
        fitting = [other for other in present if _union(structure, other) in self._by_structure]
        self._budget.spend(sum(len(holders[other]) for other in fitting))
        return {index for other in fitting for index in holders[other]}

    def _row(self, pieces: _Pieces) -> dict[int, int]:
        whole = (piece for structure, piece in pieces.items() if structure in self.structures)
        self._budget.spend(1 + sum(map(len, pieces.values())))
        column = self.column
        return {column[m]: value for piece in whole for m, value in piece.items() if m in column}

    def _pieces(self, key: Factors) -> _Pieces:
        if key not in self._known:
            if len(key) > 1:
                self._known[key] = self._times(self._pieces(key[:-1]), self._pieces(key[-1:]))
            else:
                self._known[key] = self._restricted(key[0])
        return self._known[key]

    def _restricted(self, index: int) -> _Pieces:
        """Return a member's terms at the divisors."""
        found, structures = {}, self._members.structures(index)
        self._budget.spend(len(structures))
        for structure in filter(self._by_structure.__contains__, structures):
            monomials = self._by_structure[structure]
            self._budget.spend(len(monomials))
            if index in self._members.operators:
                piece = self._members.operators[index].at(monomials, self._factors)
            else:
                piece = self._members.formulas[index].pieces[structure]
            found[structure] = {m: piece[m] for m in monomials if piece.get(m)}
        return {structure: piece for structure, piece in found.items() if piece}

    def _times(self, first: _Pieces, second: _Pieces) -> _Pieces:
        product: _Pieces = defaultdict(dict)
        for left, a in first.items():
            for right, b in second.items():
                self._budget.spend(len(left) + len(right))
                structure = _union(left, right)
                if structure not in self._by_structure:
                    continue
                splits = self._splits_for(structure, right, a, b)
                bits = _longest(a) + _longest(b)
                self._budget.spend(len(a) + len(b) + len(splits) * steps_for_bits(bits) ** 2)
                total = product[structure]
                for monomial, rest, divisor in splits:
                    if rest in a and divisor in b:
                        total[monomial] = total.get(monomial, 0) + a[rest] * b[divisor]
        return {structure: piece for structure, piece in product.items() if piece}

    def _splits_for(
        self, structure: Structure, right: Structure, a: Polynomial, b: Polynomial
    ) -> list[_Split]:
        """Return ways to factor a structure's monomials: at least those into terms of a and b.

        At a low degree a monomial has few divisors, and one table of them serves every product. At
        a high degree that table is huge, while the factors are short. So their terms are tried
        directly, until that has cost as much as the table would.
        """
        if structure not in self._splits:
            monomials = self._by_structure[structure]
            if structure not in self._price_of_splits:
                keys = map(self._factors.__getitem__, monomials)
                self._price_of_splits[structure] = sum(map(_divisor_steps, keys))
            tries = min(len(a) * len(b), len(monomials) * min(len(a), len(b)))
            if tries < self._price_of_splits[structure]:
                self._budget.spend(tries // _TRIES_PER_STEP)
                self._price_of_splits[structure] -= tries
                return self._tried_splits(monomials, a, b)
            self._budget.spend(self._price_of_splits[structure])
            self._splits[structure] = self._all_splits(monomials)
        return self._splits[structure].get(right, [])

    def _tried_splits(self, monomials: list[int], a: Polynomial, b: Polynomial) -> list[_Split]:
        """Multiply all pairs of terms or, if that is more work, divide by the shorter factor's."""
        if len(monomials) >= max(len(a), len(b)):
            return [(x * y, x, y) for x in a for y in b if x * y in self._factors]
        if len(a) < len(b):
            return [(m, x, m // x) for m in monomials for x in a if m % x == 0]
        return [(m, m // y, y) for m in monomials for y in b if m % y == 0]

    def _all_splits(self, monomials: list[int]) -> dict[Structure, list[_Split]]:
        """Return the ways to factor some monomials, by the second factor's structure."""
        splits = defaultdict(list)
        for monomial in monomials:
            for divisor in self._divisors(self._factors[monomial]):
                splits[self._structure[divisor]].append((monomial, monomial // divisor, divisor))
        return splits

    def _divisors(self, factors: Factors) -> list[int]:
        """Return a monomial's divisors, and note the factors of those that are new."""
        found = [1]
        for index, power in Counter(factors).items():
            prime, latest = self._variables.primes[index], found
            for _ in range(power):
                for divisor in latest:
                    if divisor * prime not in self._factors:
                        self._factors[divisor * prime] = (*self._factors[divisor], index)
                latest = [divisor * prime for divisor in latest]
                found = found + latest
        return found


def _divisor_steps(factors: Factors) -> int:
    """Return the steps that it takes to list a monomial's divisors, other than 1."""
    divisors = prod([power + 1 for power in Counter(factors).values()])
    return (divisors - 1) * (1 + len(factors) // 8)


def _longest(polynomial: Polynomial) -> int:
    """Return the bits of the longest coefficient."""
    return max(map(int.bit_length, polynomial.values()))


def _union(first: Structure, second: Structure) -> Structure:
    return tuple(sorted(first + second))
