"""The equations' tops are complete and minimal: theorem 4, in exact arithmetic.

The words are the theorem's. A shape's candidates are its columns, the smallest first.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby
from math import inf
from operator import itemgetter

from gmpy2 import mpq

from ..budget import Budget
from ..faults import at_line, require
from .equations import Factors, Section, Shape, named
from .vectors import Echelon, Entries, Vector, combination, vector

_Terms = list[tuple[Factors, mpq]]
_Code = int  # a shape: a digit in base 256 for each harmonic's copies, of which there are fewer

_ONE = mpq(1)


class Quotient:
    """The polynomials in the generators other than scalars, modulo the tops so far."""

    def __init__(self, shapes: list[Shape], degree: int, budget: Budget) -> None:
        self._degree, self._budget = degree, budget
        harmonics = {harmonic for shape in shapes if len(shape) > 1 for harmonic in shape}
        self._digits = {harmonic: 1 << (8 * n) for n, harmonic in enumerate(harmonics)}
        self._shapes = shapes
        self._codes = [*map(self._code, shapes)]
        self._standard: set[Factors] = {()}
        self._by_degree: dict[int, list[Factors]] = defaultdict(list, {0: [()]})
        # By a product and a degree: the first factors that make a standard product with it.
        self._openers: dict[tuple[Factors, int], list[int]] = defaultdict(list)
        for index, shape in enumerate(shapes):
            if len(shape) > 1:
                self._openers[(), len(shape)].append(index)
        self._candidates: dict[_Code, list[Factors]] = defaultdict(list)
        self._leads: dict[_Code, list[Factors]] = defaultdict(list)  # of the rules
        self._divisors: dict[_Code, set[Factors]] = defaultdict(set)  # of those; proper, and not 1
        self._images: dict[Factors, Vector] = {}  # NF, and ρ within the shape at hand
        self._fresh: list[Factors] = []  # the products of that shape that have an image

    def find_candidates(self, degree: int) -> None:
        """List the next degree's candidates. Each is standard without its first or last factor."""
        for own in sorted({*map(len, self._shapes)} - {1}):  # the first factor's degree
            for rest in self._by_degree[degree - own]:
                openers = self._openers.get((rest[:-1], own), [])
                self._budget.spend(1 + len(openers))
                for first in openers:
                    if rest and first > rest[0]:
                        continue
                    whole = (first, *rest)
                    self._budget.spend(len(whole))
                    if self._first_rewritable(whole) is None:
                        self._candidates[self._code_of(whole)].append(whole)

    def check_shape(self, section: Section) -> None:
        """Check that a shape is complete and minimal, and note its standard products and rules."""
        code = self._code(section.shape)
        columns = self._candidates[code]
        columns.sort(key=_smallest_first)
        self._images.update({product: vector({n: _ONE}) for n, product in enumerate(columns)})
        with at_line(section.line):
            echelon, redundant = self._eliminate(section, code)
        require(
            redundant is None,
            "the equations are not minimal: the top of this one follows from those of others",
            redundant,
        )
        left = len(columns) - len(echelon.rows)
        require(
            left == section.dimension,
            f"an equation is missing: {named(section.shape)} has dimension {section.dimension}, "
            f"but the equations leave {left} of its products independent",
            section.line,
        )
        while self._fresh:
            del self._images[self._fresh.pop()]
        if len(section.shape) + 2 <= self._degree:  # or else nothing is a multiple of these
            with at_line(section.line):
                self._remember(section.shape, columns, echelon)

    def _eliminate(self, section: Section, code: _Code) -> tuple[Echelon, int | None]:
        """Return the rows of theorem 4c, and the line of a top that was reduced to zero, if any."""
        columns, echelon = self._candidates[code], Echelon(self._budget)
        needed = len(columns) - section.dimension
        waiting = {
            equation.line: self._image((product, mpq(n)) for product, n in equation.top.items())
            for equation in section.equations
        }
        for level, multiples in self._levels(code):
            for lead, factor in multiples:
                if not waiting and len(echelon.rows) >= needed:
                    break
                rule = [(lead, -_ONE), *self._normal_form(lead)]
                entries = self._image((_times(product, factor), value) for product, value in rule)
                column = echelon.reduce(entries)
                if column is not None:
                    echelon.append(entries, column)
            for line, entries in [*waiting.items()]:
                column = echelon.reduce(entries)
                if column is None:
                    return echelon, line
                if len(columns[column]) <= level:
                    echelon.append(waiting.pop(line), column)
            if not waiting and len(echelon.rows) >= needed:
                break
        return echelon, None

    def _levels(self, code: _Code) -> Iterator[tuple[float, list[tuple[Factors, Factors]]]]:
        """Yield rising levels, each with its multiples as a rule's lead and a factor."""
        yield 2, []
        multiples = []
        self._budget.spend(len(self._divisors) // 4)
        for part, factors in self._divisors.items():
            # A difference with a borrow has digits that add up to more than any degree.
            leads = self._leads.get(code - part)
            if leads:
                self._budget.spend(len(leads) * len(factors))
                multiples += [(len(u) + len(w), u, w) for u in leads for w in factors]
        for level, same in groupby(sorted(multiples), itemgetter(0)):
            yield level - 1, []
            yield level, [(lead, factor) for _, lead, factor in same]
        yield inf, []

    def _remember(self, shape: Shape, columns: list[Factors], echelon: Echelon) -> None:
        """Note which candidates are standard, and give the others their NF, smallest first."""
        for column, product in enumerate(columns):
            if column not in echelon.rows:
                self._standard.add(product)
                self._by_degree[len(shape)].append(product)
                if len(product) > 1:
                    self._openers[product[1:], len(self._shapes[product[0]])].append(product[0])
                continue
            row = echelon.rows[column].entries.items()
            tail = [(-value, self._images[columns[n]]) for n, value in row if n != column]
            self._images[product] = vector(combination(self._budget, tail))
            self._leads[self._code(shape)].append(product)
            divisors: set[Factors] = {()}
            for index in product:
                self._budget.spend(len(divisors))
                divisors |= {(*divisor, index) for divisor in divisors}
            for divisor in divisors - {(), product}:
                self._divisors[self._code_of(divisor)].add(divisor)

    def _normal_form(self, product: Factors) -> _Terms:
        """Return NF of a product of lower degree."""
        columns = self._candidates[self._code_of(product)]
        self._rewrite([product], [])
        return [(columns[n], value) for n, value in self._images[product].entries.items()]

    def _image(self, terms: Iterable[tuple[Factors, mpq]]) -> Entries:
        """Return ρ of a polynomial of the shape at hand."""
        listed = [*terms]
        self._rewrite([product for product, _ in listed], self._fresh)
        return self._combined(listed)

    def _rewrite(self, products: list[Factors], done: list[Factors]) -> None:
        """Find the images of some products of one shape, and list in ``done`` all that get one."""
        smaller: dict[Factors, _Terms] = {}
        while products:
            product = products.pop()
            if product in self._images or product in smaller:
                continue
            n = self._first_rewritable(product)
            assert n is not None  # every candidate has its image
            terms = self._normal_form(product[:n] + product[n + 1 :])
            self._budget.spend(len(product) * (1 + len(terms)))
            smaller[product] = [(_times(other, product[n : n + 1]), a) for other, a in terms]
            products += [other for other, _ in smaller[product]]
        for product in sorted(smaller, key=_smallest_first):
            self._images[product] = vector(self._combined(smaller[product]))
            done.append(product)

    def _combined(self, terms: _Terms) -> Entries:
        return combination(self._budget, [(a, self._images[product]) for product, a in terms])

    def _first_rewritable(self, product: Factors) -> int | None:
        """Return the first factor without which a product is not standard; None for a candidate."""
        for n in map(product.index, dict.fromkeys(product)):
            if product[:n] + product[n + 1 :] not in self._standard:
                return n
        return None

    def _code(self, shape: Shape) -> _Code:
        if len(shape) == 1:  # a scalar is no factor here
            return 0
        return sum([self._digits[harmonic] for harmonic in shape])

    def _code_of(self, product: Factors) -> _Code:
        return sum([self._codes[index] for index in product])


def _smallest_first(product: Factors) -> tuple[int, Factors]:
    """Return the theorem's order, in which a product with more factors is smaller."""
    return -len(product), product


def _times(first: Factors, second: Factors) -> Factors:
    return tuple(sorted(first + second))
