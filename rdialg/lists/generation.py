"""A list as a set of generators: what is redundant, and what it lacks. Every audit starts here."""

from collections.abc import Sequence
from typing import NamedTuple

from rdialg.algebra.method import method_for
from rdialg.lists.bounds import Bounds
from rdialg.lists.lacking import lacking_generators
from rdialg.lists.polynomials import Combination, Polynomials, structure_of
from rdialg.lists.redundancy import NeededProof, Redundancy, polynomials_in_others, redundancy
from rdialg.operators.graph import Operator, point_tensors


class Coefficients(NamedTuple):
    """The generators of the ring over which covariants are compared, by their members' indices."""

    bounds: Bounds
    generators: dict[int, Operator]

    def count_within(self, bounds: Bounds) -> int:
        """Count the generators within some lower bounds."""
        structures = [tuple(point_tensors(generator)) for generator in self.generators.values()]
        return len(list(filter(bounds.hold, structures)))

    def suffice_for(self, proof: NeededProof) -> bool:
        """Tell whether no further generator of the ring could spoil a proof (theorem 7)."""
        return all(self.bounds.hold(structure_of(monomial)) for monomial in proof.monomials)


class Generation(NamedTuple):
    """The findings, by the members' indices."""

    redundancy: Redundancy
    lacking: dict[int, Operator]
    superseded: dict[int, Combination]  # what the lacking generators make redundant


def add_coefficients(polynomials: Polynomials, bounds: Bounds) -> Coefficients:
    """Let the ring's generators within some bounds multiply the covariants."""
    generators = method_for(polynomials.space.of_invariants()).generators(*bounds)
    by_index = {polynomials.index(generator): generator for generator in generators}
    polynomials.coefficients = list(by_index)
    return Coefficients(bounds, by_index)


def generation(
    polynomials: Polynomials,
    invariants: Sequence[int],
    bounds: Bounds,
    coefficients: Coefficients | None = None,
) -> Generation:
    """Audit some of the polynomials. The generators that they lack are added, in their order."""
    found = redundancy(polynomials, invariants)
    if coefficients:
        found = found._replace(needed=list(filter(coefficients.suffice_for, found.needed)))
    lacking = {}
    for operator in lacking_generators(polynomials, found.kept, bounds):
        lacking[polynomials.add(operator)] = operator
    superseded = polynomials_in_others(polynomials, found.kept, [*lacking]) if lacking else {}
    return Generation(found, lacking, superseded)
