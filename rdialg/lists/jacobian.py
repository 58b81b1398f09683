"""What a certificate proves of some polynomials' functional rank, and their small equations.

`functional` has chosen the independent ones. This finds a point and a prime of the size that a
certificate allows, and a reason why the rank is no higher (theorem 3 of theorems-lists.md).
"""

import random
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rdialg.algebra.modular import first_circuit, independent_rows, random_prime
from rdialg.algebra.motions import tangents
from rdialg.limits import MAX_EQUATIONS
from rdialg.lists.entries import Entry
from rdialg.lists.equations import small_equation
from rdialg.lists.functional import jacobian_columns, jacobian_row
from rdialg.lists.gradients import polynomial_gradient
from rdialg.lists.polynomials import Combination, Polynomials
from rdialg.space import Variable
from rdialg.system.progress import progress

MAX_FAILURES = 6  # formulas without a small equation, after which the search ends


class JacobianProof(NamedTuple):
    """Formulas whose gradients are independent at a point, modulo a prime."""

    members: list[int]
    point: dict[Variable, int]
    prime: int
    maximal: bool
    equations: dict[int, Combination]


def jacobian_proof(
    polynomials: Polynomials,
    entries: Sequence[Entry],
    candidates: list[int],
    independent: list[int],
    relations: Sequence[Mapping[int, Combination]],
) -> JacobianProof:
    """Return the proof that some of the candidates are independent. Relations give the rest."""
    space = polynomials.space
    stated = {index: entry for index, entry in enumerate(entries) if entry.is_polynomial}
    variables = space.variables(polynomials.tensors(stated))
    source = random.Random(0)
    while True:  # the gradients are independent, so only an unlucky choice is repeated
        prime = random_prime(source)
        point = {variable: source.randrange(1, prime) for variable in variables}
        gradients = (polynomial_gradient(entries[index].terms, point) for index in independent)
        rows = [jacobian_row(space, gradient) for gradient in gradients]
        if len(independent_rows(rows, prime)) == len(rows):
            break

    dependent = [index for index in candidates if index not in independent]
    if space.covariants:  # their relations have invariants as coefficients, and are found apart
        dependent = []
    equations: dict[int, Combination] = {}
    for tried, index in enumerate(progress(dependent[:MAX_EQUATIONS], "equations")):
        if tried - len(equations) == MAX_FAILURES:
            break
        gradient = polynomial_gradient(entries[index].terms, point)
        circuit = first_circuit([*rows, gradient], prime) or []
        others = [independent[at] for at in circuit[:-1]]
        equation = small_equation(polynomials, index, others) if others else None
        if equation:
            equations[index] = equation

    # The checker takes this bound at the certificate's own point and prime.
    monomials = [monomial for entry in stated.values() for monomial in entry.terms]
    bound = len(jacobian_columns(space, set().union(*monomials)))
    if not space.covariants and not any(entry.change for entry in stated.values()):
        orbit_dimension = len(independent_rows(tangents(space, point), prime))
        bound = min(bound, len(variables) - orbit_dimension)
    maximal = len(independent) == bound
    if not maximal:
        reached = _closure({*independent, *equations, *polynomials.coefficients}, relations)
        maximal = stated.keys() <= reached
    return JacobianProof(independent, point, prime, maximal, equations)


def _closure(known: set[int], relations: Sequence[Mapping[int, Combination]]) -> set[int]:
    """Return some formulas with all that the relations give from them."""
    rules = [(index, set().union(*terms)) for found in relations for index, terms in found.items()]
    while True:
        given = {index for index, used in rules if used <= known}
        if given <= known:
            return known
        known = known | given
