"""The products of the generators' leading parts, modulo the equations of lower degree and a prime.

Products are ordered so that one with more factors is smaller. A *standard* product is no
combination of smaller ones, and a *candidate* has only standard proper divisors. Modulo earlier
equations a shape is spanned by its candidates, which are few beside all its products. Their values
show which are standard, and give a *rule* for each of the others.

A rule is needed unless it follows from multiples of earlier rules. Those have three factors or more
in every term, so a rule for two factors is always needed. In most shapes all the others follow, and
the search stops as soon as they do.

A combination of a shape's candidates is held as a polynomial with one power for each, the greatest
highest. So FLINT adds and scales it, and its degree is its leading product.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import prod

from flint import nmod_poly

from rdialg.algebra.matrices import PRIME
from rdialg.algebra.ranks.shapes import Harmonic, Shape
from rdialg.errors import RdialgError

Factors = tuple[int, ...]  # sorted indices into the polynomial set
# A shape, with a byte for each harmonic's number of copies, so that a union is a sum.
_PackedShape = int
_Rows = dict[int, nmod_poly]  # an echelon form: each row under its degree, and monic

SPARE_JETS = 3  # beyond a shape's dimension, against a dependence by accident

_ONE = nmod_poly([1], PRIME)


class Quotient:
    """The search so far. Degrees are opened in turn, and each of their shapes is then settled."""

    def __init__(self, shapes: Mapping[int, Shape], values: Mapping[int, list[int]]) -> None:
        """Take each generator's shape, and the values of those that can be factors."""
        self._values = values
        self._bytes: dict[Harmonic, int] = {}
        self._shapes = {index: self._packed(shape) for index, shape in shapes.items()}
        self._standard: set[Factors] = {()}
        self._of_degree: dict[int, list[Factors]] = defaultdict(list, {0: [()]})  # the same
        # By a standard product and a degree: the last factors with which it stays standard.
        self._endings: dict[tuple[Factors, int], list[int]] = defaultdict(list)
        for index, shape in shapes.items():
            self._endings[(), len(shape)].append(index)
        self._candidates: dict[_PackedShape, list[Factors]] = defaultdict(list)
        self._rules: dict[_PackedShape, list[Factors]] = {}
        # The proper divisors of the products that have rules.
        self._divisors: dict[_PackedShape, set[Factors]] = defaultdict(set)
        self._vectors: dict[Factors, nmod_poly] = {}
        self._degrees = {index: len(shape) for index, shape in shapes.items()}

    def open_degree(self, degree: int) -> None:
        """Find the candidates of the next degree."""
        for added in set(self._degrees.values()):
            for start in self._of_degree[degree - added]:
                # A candidate is standard without its first factor, which narrows down its last.
                for last in self._endings.get((start[1:], added), ()):
                    if start and last < start[-1]:
                        continue
                    whole = (*start, last)
                    if all(divisor in self._standard for divisor, _ in _splits(whole)):
                        self._candidates[self._shape_of(whole)].append(whole)

    def settle(self, shape: Shape, dimension: int, basis: Iterable[Factors]) -> list[Factors]:
        """Return the products of a shape that need an equation.

        They are the first that are independent of a basis, of each other, and of the multiples of
        earlier equations. The basis is not read if there are none.
        """
        candidates = self._candidates[self._packed(shape)]
        candidates.sort(key=lambda product: (-len(product), product))
        rules = self._find_rules(candidates, dimension)
        chosen = self._choose(shape, candidates, rules, basis) if rules else []
        self._remember(shape, candidates, rules)
        return chosen

    def _choose(
        self,
        shape: Shape,
        candidates: list[Factors],
        rules: dict[Factors, nmod_poly],
        basis: Iterable[Factors],
    ) -> list[Factors]:
        """Return the candidates that neither the basis nor multiples of earlier rules give."""
        own = {product: _ONE.left_shift(n) for n, product in enumerate(candidates)}
        rows = self._multiples(self._packed(shape), own, [*rules])
        if len(rows) >= len(rules):
            return []
        new = [_take_in(rows, self._vector(member, own)) for member in basis]
        if len(new) != len(candidates) - len(rules) or not all(new):
            raise RdialgError(f"the linear set is no basis of {shape}; please report this")
        return [product for product in candidates if _take_in(rows, own[product])]

    def _remember(
        self, shape: Shape, candidates: list[Factors], rules: dict[Factors, nmod_poly]
    ) -> None:
        """Note a settled shape's standard products and rules, for the higher degrees."""
        packed = self._packed(shape)
        self._vectors.update(rules)
        for product in candidates:
            if product in rules:
                self._rules.setdefault(packed, []).append(product)
                for divisor in _proper_divisors(product):
                    self._divisors[self._shape_of(divisor)].add(divisor)
                continue
            self._standard.add(product)
            self._of_degree[len(shape)].append(product)
            if len(product) > 1:
                start, last = product[:-1], product[-1]
                self._endings[start, self._degrees[last]].append(last)

    def _packed(self, shape: Shape) -> _PackedShape:
        places = [self._bytes.setdefault(harmonic, len(self._bytes)) for harmonic in shape]
        return sum([1 << (8 * place) for place in places])

    def _shape_of(self, product: Factors) -> _PackedShape:
        return sum(map(self._shapes.__getitem__, product))

    def _find_rules(self, candidates: list[Factors], dimension: int) -> dict[Factors, nmod_poly]:
        """Return each candidate that is not standard, as a combination of those that are."""
        rules = {}
        if len(candidates) > dimension:
            # A row carries its candidate below its values, so one that loses its values is a rule.
            rows: _Rows = {}
            jets, size = dimension + SPARE_JETS, len(candidates)
            for n, product in enumerate(candidates):
                if len(product) == 1:  # a generator is no combination of products
                    continue
                by_jet = zip(*[self._values[index][:jets] for index in product], strict=True)
                values = nmod_poly([*map(prod, by_jet)], PRIME)
                unit = _ONE.left_shift(n)
                row = _reduced(rows, values.left_shift(size) + unit)
                if row.degree() < size:
                    rules[product] = unit - row
                else:
                    _take_in(rows, row)
        if len(candidates) - len(rules) != dimension:
            raise RdialgError("the generators' values have the wrong rank; please report this")
        return rules

    def _multiples(
        self, packed: _PackedShape, own: dict[Factors, nmod_poly], rules: list[Factors]
    ) -> _Rows:
        """Return the span of the multiples of earlier rules that lie in a shape."""
        rows: _Rows = {}
        # A multiple brings no row whose leading product has fewer factors than its own.
        left = {own[rule].degree(): len(rule) for rule in rules if len(rule) > 2}
        if not left:
            return rows
        for level, rule, factor in self._multipliers(packed):
            if level > max(left.values(), default=0):
                break
            vector = self._vector(_times(rule, factor), own)
            for product, coefficient in self._terms(rule):
                vector = vector - coefficient * self._vector(_times(product, factor), own)
            if _take_in(rows, vector):
                newest = next(reversed(rows))
                del left[newest]
        return rows

    def _multipliers(self, packed: _PackedShape) -> list[tuple[int, Factors, Factors]]:
        """Return the rules and factors of Buchberger's pairs, the fewest factors first."""
        return sorted(
            (len(rule) + len(factor), rule, factor)
            for part, factors in self._divisors.items()
            for rule in self._rules.get(packed - part, ())
            for factor in factors
        )

    def _terms(self, product: Factors) -> Iterator[tuple[Factors, int]]:
        """Yield a product of a settled shape as standard ones, with their coefficients."""
        candidates = self._candidates[self._shape_of(product)]
        pairs = zip(candidates, self._vector(product, self._vectors).coeffs(), strict=False)
        return ((standard, int(value)) for standard, value in pairs if value)

    def _vector(self, product: Factors, known: dict[Factors, nmod_poly]) -> nmod_poly:
        """Return a product in its shape's candidates, by rewriting a divisor again and again."""
        waiting = [product]
        steps: dict[Factors, list[tuple[Factors, int]]] = {}
        while waiting:  # the chain of smaller products can be longer than Python's stack
            last = waiting[-1]
            if last in known:
                waiting.pop()
            elif last in steps:
                terms = (coefficient * known[smaller] for smaller, coefficient in steps.pop(last))
                known[last] = sum(terms, 0 * _ONE)
            elif last in self._standard:
                known[last] = _ONE.left_shift(self._candidates[self._shape_of(last)].index(last))
            else:
                rewritable = (pair for pair in _splits(last) if pair[0] not in self._standard)
                divisor, factor = next(rewritable)
                steps[last] = [(_times(p, factor), value) for p, value in self._terms(divisor)]
                waiting += [smaller for smaller, _ in steps[last]]
        return known[product]


def _times(first: Sequence[int], second: Sequence[int]) -> Factors:
    return tuple(sorted((*first, *second)))


def _splits(product: Factors) -> Iterator[tuple[Factors, Factors]]:
    """Yield a product without each of its distinct factors, and that factor."""
    for n in map(product.index, dict.fromkeys(product)):
        yield product[:n] + product[n + 1 :], product[n : n + 1]


def _proper_divisors(product: Factors) -> list[Factors]:
    powers = [[(index,) * n for n in range(most + 1)] for index, most in Counter(product).items()]
    divisors = [sum(choice, ()) for choice in itertools.product(*powers)]
    return divisors[1:-1]  # the first is 1, and the last the product itself


def _reduced(rows: _Rows, vector: nmod_poly) -> nmod_poly:
    """Subtract rows from a vector until its leading product is no row's."""
    degree = vector.degree()
    while degree in rows:
        vector = vector - vector[degree] * rows[degree]
        degree = vector.degree()
    return vector


def _take_in(rows: _Rows, vector: nmod_poly) -> bool:
    """Add a vector to an echelon form, and tell whether it was new."""
    vector = _reduced(rows, vector)
    degree = vector.degree()
    if degree < 0:
        return False
    rows[degree] = vector * ~vector[degree]  # ~ is the inverse modulo the prime
    return True
