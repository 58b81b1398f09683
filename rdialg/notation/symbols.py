"""The derivatives' ring, with further symbols for parameters and roots.

FLINT fixes a ring's variables when it is made, so enough symbols are set aside at the start. They
come before the derivatives in the lexicographic order, and are handed out from the last to the
first. A later symbol is thus greater than all that it is defined by, and leads its own relation.
"""

from collections.abc import Iterable
from itertools import groupby

from flint import fmpq_mpoly

from rdialg.algebra.coordinates import DerivativeRing, Terms
from rdialg.algebra.rings import MANY_PRODUCTS
from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_SYMBOLS
from rdialg.notation.quotients import Evaluate, Quotient, quotient
from rdialg.notation.tree import Node, distinct, is_root, parameters_in, tensors_in
from rdialg.space import Space
from rdialg.system.signals import long_call

_SYMBOL = -1  # in a variable, this stands in the channel's place, before the symbol's index

SymbolPowers = tuple[tuple[Node, int], ...]  # a product of what symbols mean, each with its power


class SymbolRing(DerivativeRing):
    """A ring for one tree, whose first `symbol_count` variables are symbols."""

    def __init__(self, space: Space, root: Node, symbols_per_root: int) -> None:
        roots = [node for node in distinct(root) if is_root(node)]
        wanted = len(parameters_in(root)) + symbols_per_root * len(roots)
        self.symbol_count = min(wanted, MAX_SYMBOLS)
        symbols = [(_SYMBOL, index) for index in range(self.symbol_count)]
        super().__init__(space, tensors_in(root), symbols)
        self.one = self.context.constant(1)
        self.meanings: dict[int, Node] = {}  # by the symbol's index
        self._unused = self.symbol_count
        self._symbols: dict[Node, fmpq_mpoly] = {}
        self._root = root

    def value(self) -> Quotient:
        """Return the tree's numerator and denominator."""
        return quotient(self._root, self, self.symbol_value)

    def symbol_value(self, node: Node, evaluate: Evaluate) -> Quotient:
        """Return the value of a root or a parameter. ``evaluate`` gives that of a node below."""
        raise NotImplementedError

    def new_symbol(self) -> int:
        """Return the index of a symbol that is greater than all in use."""
        if not self._unused:
            raise TooLargeError("there are too many different roots and parameters")
        self._unused -= 1
        return self._unused

    def symbol_for(self, node: Node) -> fmpq_mpoly:
        """Return the symbol that stands for a node."""
        if node not in self._symbols:
            index = self.new_symbol()
            self.meanings[index] = node
            self._symbols[node] = self.context.gen(index)
        return self._symbols[node]

    def in_lowest_terms(self, top: fmpq_mpoly, bottom: fmpq_mpoly) -> Quotient:
        """Cancel a quotient, and make the denominator's first coefficient 1."""
        if bottom.is_zero():
            raise InputError("division by zero")
        with long_call(len(top) * len(bottom) > MANY_PRODUCTS):
            common = top.gcd(bottom) * bottom.leading_coefficient()
        return top / common, bottom / common

    def by_symbols(self, polynomial: fmpq_mpoly) -> dict[SymbolPowers, Terms]:
        """Return the coefficient of each product of symbols, the shortest product first."""
        coefficients: dict[tuple[int, ...], Terms] = {}
        for factors, value in self.to_terms(polynomial).items():
            # The factors are sorted, so the symbols come first, and the latest of them leads.
            symbols = [factor[1] for factor in factors if factor[0] == _SYMBOL]
            derivatives = factors[len(symbols) :]
            coefficients.setdefault(tuple(reversed(symbols)), {})[derivatives] = value
        products = sorted(coefficients, key=len)
        return {self._meaning_of(product): coefficients[product] for product in products}

    def _meaning_of(self, symbols: Iterable[int]) -> SymbolPowers:
        return tuple((self.meanings[index], len(list(run))) for index, run in groupby(symbols))


def variables_in(polynomial: fmpq_mpoly) -> list[int]:
    """Return the indices of the variables that a polynomial holds, the greatest variable first."""
    return [index for index, degree in enumerate(polynomial.degrees()) if degree > 0]
