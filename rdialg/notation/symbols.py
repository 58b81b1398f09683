"""The derivatives' ring, with further symbols for parameters and roots."""

from collections.abc import Callable
from fractions import Fraction
from itertools import groupby

from flint import fmpq_mpoly

from rdialg.algebra.coordinates import DerivativeRing, Terms
from rdialg.algebra.rings import MANY_PRODUCTS, Ring
from rdialg.algebra.traceless import completion
from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_SYMBOLS
from rdialg.notation.evaluation import Quotient, quotient
from rdialg.notation.tree import Node, distinct, is_root, parameters_in, tensors_in
from rdialg.space import Space
from rdialg.system.signals import long_call

SYMBOL = -1  # in a variable, this stands in the channel's place, before the symbol's index


class SymbolRing(DerivativeRing):
    """A ring for one tree. A later symbol is greater, so that it leads its own relation."""

    def __init__(self, space: Space, root: Node, symbols_per_root: int) -> None:
        super().__init__(space, tensors_in(root))
        wanted = len(parameters_in(root)) + symbols_per_root * sum(map(is_root, distinct(root)))
        self.size = self._free = min(wanted, MAX_SYMBOLS)
        Ring.__init__(self, [*[(SYMBOL, n) for n in range(self.size)], *self.variables])
        self._component = completion(dict(zip(self.variables, self.context.gens(), strict=False)))
        self.one = self.context.constant(1)
        self.meanings: dict[int, Node] = {}
        self._symbols: dict[Node, fmpq_mpoly] = {}
        self._root = root

    def value(self) -> Quotient:
        """Return the tree's numerator and denominator."""
        return quotient(self._root, self, self.other)

    def other(self, node: Node, value: Callable[[Node], Quotient]) -> Quotient:
        """Return the value of a root or a parameter."""
        raise NotImplementedError

    def new_symbol(self) -> int:
        """Return the index of a symbol that is greater than all in use."""
        if not self._free:
            raise TooLargeError("there are too many different roots and parameters")
        self._free -= 1
        return self._free

    def symbol_for(self, node: Node) -> fmpq_mpoly:
        """Return the symbol that stands for a node."""
        if node not in self._symbols:
            self.meanings[index := self.new_symbol()] = node
            self._symbols[node] = self.context.gen(index)
        return self._symbols[node]

    def in_lowest_terms(self, top: fmpq_mpoly, bottom: fmpq_mpoly) -> Quotient:
        """Cancel a quotient, and make the denominator's first coefficient 1."""
        if bottom.is_zero():
            raise InputError("division by zero")
        with long_call(len(top) * len(bottom) > MANY_PRODUCTS):
            common = top.gcd(bottom) * bottom.leading_coefficient()
        return top / common, bottom / common

    def by_symbols(self, polynomial: fmpq_mpoly) -> dict[tuple[tuple[Node, int], ...], Terms]:
        """Return the coefficient of each product of the symbols' meanings, with their powers."""
        groups: dict[tuple[int, ...], dict[tuple, Fraction]] = {}
        for factors, value in self.to_terms(polynomial).items():
            symbols = tuple([factor[1] for factor in factors if factor[0] == SYMBOL])
            groups.setdefault(symbols[::-1], {})[factors[len(symbols) :]] = value
        return {
            tuple((self.meanings[n], len([*same])) for n, same in groupby(symbols)): terms
            for symbols, terms in sorted(groups.items(), key=lambda group: len(group[0]))
        }
