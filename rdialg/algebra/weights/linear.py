"""The linear set: products of generators that are a basis of each structure's invariants.

A product's leading part is the product of its generators' leading parts, and stays within one
shape. So the basis is chosen shape by shape, by very small eliminations.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, groupby, product
from math import comb, prod

from rdialg.algebra.matrices import independent_vectors
from rdialg.algebra.weights.expansion import multiply_packed
from rdialg.algebra.weights.generators import generator_operator
from rdialg.algebra.weights.monomials import (
    Factor,
    Monomial,
    MonomialPart,
    Shape,
    balanced_monomials,
    conjugate,
    height,
    is_pseudo_variable,
    minimal_factors,
    parts_of,
    shapes,
)
from rdialg.algebra.weights.reflections import shape_generators
from rdialg.operators.canonical import component_key
from rdialg.operators.graph import Operator, Structure
from rdialg.operators.products import sorted_products
from rdialg.space import Space

GeneratorProduct = tuple[MonomialPart, ...]  # sorted generators, with repeats

# The parts of the minimal monomials, with their powers.
_Factorisation = frozenset[tuple[tuple[MonomialPart, ...], int]]

_COUNT_BITS = 8  # enough for a count up to the highest degree


def linear_members(space: Space, structure: Structure) -> list[tuple[Operator, list[Operator]]]:
    """Return a structure's members of the linear set, each with the generators that it multiplies.

    >>> from rdialg.space import Tensor
    >>> linear_members(Space(), (Tensor(2), Tensor(2)))[0]
    (<Operator phi11*phi22>, [<Operator phi11>, <Operator phi11>])
    """
    bases = (shape_basis(shape, space.has_odd) for shape in shapes(space, structure))
    return sorted_products(structure, map(factors_of, chain.from_iterable(bases)))


def factors_of(member: GeneratorProduct) -> list[Operator]:
    """Return the operators of a product's generators, as they stand in its canonical form."""
    runs = [[generator_operator(part)] * len([*same]) for part, same in groupby(member)]
    return [*chain(*sorted(runs, key=lambda run: component_key(run[0])))]


def shape_basis(shape: Shape, with_odd: bool) -> list[GeneratorProduct]:
    """Return products of generators whose leading parts are a basis of a shape's invariants."""
    # A factor of weight 0 is a generator by itself and takes no part in the choice.
    scalars = [factor for factor in shape if factor[1] == 0]
    rest = tuple(factor for factor in shape if factor[1])
    pseudo = [] if with_odd else [*filter(is_pseudo_variable, scalars)]
    settled: list[MonomialPart] = [((factor,), False) for factor in scalars if factor not in pseudo]
    # But under O pseudo-scalars go in pairs. One that is left over leads the rest, so that the
    # generator with the first factor is its product with an odd one.
    settled += [(pair, False) for pair in zip(pseudo[::2], pseudo[1::2], strict=False)]
    if len(pseudo) % 2:
        rest = (pseudo[-1], *rest)
    return [tuple(sorted((*settled, *member))) for member in _choose_products(rest, with_odd)]


def shape_steps(shape: Shape) -> int:
    """Return roughly how many operations on terms `shape_basis` takes."""
    rest = tuple(factor for factor in shape if factor[1])
    ways = _factorisations(rest)
    # The n-th power of a complex monomial gives its imaginary part from 0 to n times.
    candidates = sum(prod(n + 1 for parts, n in way if len(parts) == 2) for way in ways)
    return candidates * len(balanced_monomials(rest)) * len(rest) // 8


@lru_cache(maxsize=1 << 16)
def _choose_products(shape: Shape, with_odd: bool) -> list[GeneratorProduct]:
    """Return the first candidates that are independent."""
    if not shape:
        return [()]
    if height(shape) % 2:
        return []
    chosen: list[GeneratorProduct] = []
    batches = _candidates(shape) if with_odd else [_even_candidates(shape)]
    for batch in batches:
        chosen += batch
        # Generators alone are independent, as is a single product.
        if len(chosen) > 1 and any(len(member) > 1 for member in chosen):
            units = {
                factor: 1 << (_COUNT_BITS * n) for n, factor in enumerate(dict.fromkeys(shape))
            }
            leading = [_leading_part(member, units) for member in chosen]
            chosen = [chosen[index] for index in independent_vectors(leading)]
        if len(chosen) == len(balanced_monomials(shape)):
            break
    return chosen


def _upper_monomials(shape: Shape) -> list[Monomial]:
    """Return the greater of each pair of conjugate monomials of weight 0."""
    return [monomial for monomial in balanced_monomials(shape) if monomial >= conjugate(monomial)]


@lru_cache(maxsize=16)
def _factorisations(shape: Shape) -> set[_Factorisation]:
    """Return one factorisation into minimal monomials for each pair of conjugate monomials."""
    found = set()
    for monomial in _upper_monomials(shape):
        powers: dict[tuple[MonomialPart, ...], int] = {}
        for parts in map(_parts, minimal_factors(monomial)):
            powers[parts] = powers.get(parts, 0) + 1
        found.add(frozenset(powers.items()))
    return found


@lru_cache(maxsize=1 << 14)
def _parts(monomial: Monomial) -> tuple[MonomialPart, ...]:
    return tuple(parts_of(monomial))


def _candidates(shape: Shape) -> Iterator[list[GeneratorProduct]]:
    """Yield products that span under SO, with fewer ψ's first: they make the plainer operators.

    They come in batches, as a long shape seldom needs those with many.
    """
    fewest, most = 0, 2
    while fewest <= len(shape) // 2:
        ranked: set[tuple[int, GeneratorProduct]] = set()
        for way in _factorisations(shape):
            # How many copies of each minimal monomial give their imaginary part, which has one ψ.
            options = [range(min(n, most) + 1) if len(parts) == 2 else (0,) for parts, n in way]
            for odd_counts in product(*options):
                psis = sum(odd_counts)
                if fewest <= psis <= most:
                    factors: list[MonomialPart] = []
                    for (parts, n), odd_count in zip(way, odd_counts, strict=True):
                        real, imaginary = parts[:1], parts[1:]
                        factors += real * (n - odd_count) + imaginary * odd_count
                    ranked.add((psis, tuple(sorted(factors))))
        if ranked:
            yield [member for _, member in sorted(ranked)]
        fewest, most = most + 1, 2 * most


def _even_candidates(shape: Shape) -> list[GeneratorProduct]:
    """Return products that span under O: a generator with the first factor, times a basis."""
    runs = [tuple(same) for _, same in groupby(shape)]
    # A generator has a harmonic twice, as u·ū, or else in one minimal monomial (theorem 11b).
    most = max(2, *[w for _, w, _ in shape])
    candidates: set[GeneratorProduct] = set()
    options = [range(min(len(run), most) + 1) for run in runs]
    options[0] = options[0][1:]  # the generator takes at least one copy of the first
    for taken in product(*options):
        own = sum([run[:n] for run, n in zip(runs, taken, strict=True)], ())
        generators = _even_generators(own)
        if not generators:
            continue
        left = sum([run[n:] for run, n in zip(runs, taken, strict=True)], ())
        for generator, member in product(generators, _choose_products(left, False)):
            candidates.add(tuple(sorted((generator, *member))))
    # More factors first: they make the plainer operators.
    return sorted(candidates, key=lambda member: (-len(member), member))


@lru_cache(maxsize=1 << 16)
def _even_generators(shape: Shape) -> list[MonomialPart]:
    """Return the generators under O that have just this shape. A pseudo-scalar may stand first."""
    upper = _upper_monomials(shape)
    if not upper:
        return []
    has_scalar = shape[0][1] == 0
    factor_count = 2 if has_scalar else 1
    found = [] if has_scalar else shape_generators(shape)
    for monomial in upper:
        if len(minimal_factors(monomial)) == factor_count:
            found += parts_of(monomial, with_odd=False)
    return found


def _leading_part(member: GeneratorProduct, units: dict[Factor, int]) -> dict[int, int]:
    """Return a product of the m ± m̄, which is its leading part up to a constant factor.

    Within a shape a term is known by how many of each factor have positive weight. So it is packed
    as the sum of those factors' ``units``, and terms are multiplied by adding them.
    """
    terms = {0: 1}
    for (monomial, odd), same in groupby(member):
        power = len(list(same))
        own = sum([units[k, w, c] for k, w, c in monomial if w > 0])
        mirrored = sum([units[k, -w, c] for k, w, c in monomial if w < 0])
        if own == mirrored:  # m is real
            factor = [(own * power, 1)]
        else:  # the binomial theorem
            sign = -1 if odd else 1
            factor = [
                (own * (power - n) + mirrored * n, comb(power, n) * sign**n)
                for n in range(power + 1)
            ]
        terms = multiply_packed(terms, factor)
    return terms
