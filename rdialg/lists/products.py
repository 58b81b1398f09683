"""Which products of some polynomials have to be compared with each other.

Products that share no structure cannot take part in one linear relation. So all linear algebra is
done on *linked* products: those that share a structure, directly or through others. Where each
formula has one structure, as in published tables, these are just the products of one structure.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from rdialg.errors import TooLargeError
from rdialg.limits import MAX_COMPARED_PRODUCTS
from rdialg.lists.polynomials import (
    AscendingStructure,
    Factors,
    Polynomials,
    StructureFilter,
    any_structure,
)
from rdialg.space import Tensor


class LinkedProducts(NamedTuple):
    """Some structures, and the products that have a term of one of them."""

    structures: frozenset[AscendingStructure]
    products: list[Factors]  # in lexicographic order, single members included


class ProductFinder:
    """The products of some members, found by structure."""

    def __init__(self, polynomials: Polynomials, members: Iterable[int]) -> None:
        self._polynomials = polynomials
        # By its first tensor, each structure that a member has, with those members.
        self._starting: dict[Tensor, dict[AscendingStructure, list[int]]] = defaultdict(dict)
        for index in [*members, *polynomials.coefficients]:
            for structure in polynomials[index].pieces:
                self._starting[structure[0]].setdefault(structure, []).append(index)
        self._known: dict[AscendingStructure, set[Factors]] = {(): {()}}

    def linked_to(
        self,
        seeds: Iterable[AscendingStructure],
        keep: StructureFilter = any_structure,
        degree: int | None = None,
    ) -> LinkedProducts:
        """Return the products that are linked to some structures, up to ``degree`` if given."""
        structures = set(filter(keep, seeds))
        waiting = list(structures)
        products: set[Factors] = set()
        while waiting:
            for factors in self._having(waiting.pop()) - products:
                if degree is None or self._polynomials.degree(factors) <= degree:
                    products.add(factors)
                    further = self._polynomials.structures(factors, keep) - structures
                    structures |= further
                    waiting += further
            _check_count(len(products))
        return LinkedProducts(frozenset(structures), sorted(products))

    def _having(self, structure: AscendingStructure) -> set[Factors]:
        """Return the products that can have a term of a structure."""
        if structure in self._known:
            return self._known[structure]
        found: set[Factors] = set()
        # Some factor supplies the first tensor, so only those that start with it are tried.
        for part, members in self._starting[structure[0]].items():
            rest = _without(structure, part)
            if rest is None:
                continue
            cofactors = self._having(rest)
            for index in members:
                found.update(tuple(sorted((index, *factors))) for factors in cofactors)
                _check_count(len(found))
        self._known[structure] = found
        return found


def linked_classes(items_of: Mapping[int, Iterable[object]]) -> Iterator[list[int]]:
    """Yield the classes of indices that share an item, directly or through others.

    >>> [*linked_classes({0: "ab", 1: "c", 2: "bd", 3: ""})]
    [[0, 2], [1], [3]]
    """
    holders: dict[object, list[int]] = defaultdict(list)
    for index, items in items_of.items():
        for item in items:
            holders[item].append(index)
    seen: set[int] = set()
    for first in items_of:
        if first in seen:
            continue
        found = [first]
        seen.add(first)
        for index in found:  # the list grows as it is read: a breadth-first search
            neighbours = {other for item in items_of[index] for other in holders.pop(item, ())}
            new = neighbours - seen
            seen |= new
            found += new
        yield sorted(found)


def _without(whole: AscendingStructure, part: AscendingStructure) -> AscendingStructure | None:
    """Return a structure less a part of it, or None if it has no such part."""
    rest = list(whole)
    for tensor in part:
        if tensor not in rest:
            return None
        rest.remove(tensor)
    return tuple(rest)


def _check_count(products: int) -> None:
    if products > MAX_COMPARED_PRODUCTS:
        raise TooLargeError(
            f"more than the limit of {MAX_COMPARED_PRODUCTS:,} products of the formulas would have "
            "to be compared at once"
        )
