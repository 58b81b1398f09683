"""What a certificate proves of some polynomials' functional rank, and their small equations."""

import random
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from rdialg.algebra.modular import first_circuit, independent_rows, random_prime
from rdialg.algebra.motions import tangents
from rdialg.limits import MAX_EQUATIONS
from rdialg.lists.entries import Entry
from rdialg.lists.equations import small_equation
from rdialg.lists.gradients import polynomial_gradient
from rdialg.lists.pool import Combination, Pool
from rdialg.space import Variable
from rdialg.system.progress import progress

MAX_FAILURES = 6  # after which the search ends


class Jacobian(NamedTuple):
    """Formulas whose gradients are independent at a point, modulo a prime."""

    members: list[int]
    point: dict[Variable, int]
    prime: int
    maximal: bool
    equations: dict[int, Combination]


def jacobian_proof(
    pool: Pool,
    entries: Sequence[Entry],
    candidates: list[int],
    independent: list[int],
    relations: Sequence[Mapping[int, Combination]],
) -> Jacobian:
    """Return the proof that some of the candidates are independent. Relations give the rest."""
    polynomials = {index: entry for index, entry in enumerate(entries) if entry.is_polynomial}
    tensors = {t for index in polynomials for piece in pool.members[index].pieces for t in piece}
    variables = [v for tensor in sorted(tensors) for v in pool.space.components(tensor)]
    source = random.Random(0)
    while True:
        prime = random_prime(source)
        point = {variable: source.randrange(1, prime) for variable in variables}
        rows = [polynomial_gradient(entries[index].terms, point) for index in independent]
        if len(independent_rows(rows, prime)) == len(rows):
            break

    open_ones = (index for index in candidates if index not in independent)
    equations: dict[int, Combination] = {}
    for tried, index in enumerate(progress([*islice(open_ones, MAX_EQUATIONS)], "equations")):
        if tried - len(equations) == MAX_FAILURES:
            break
        circuit = first_circuit([*rows, polynomial_gradient(entries[index].terms, point)], prime)
        others = [independent[at] for at in (circuit or [])[:-1]]
        if others and (found := small_equation(pool, index, others)):
            equations[index] = found

    room = len(set().union(*[key for entry in polynomials.values() for key in entry.terms]))
    if not any(entry.change for entry in polynomials.values()):
        room = min(room, len(variables) - len(independent_rows(tangents(pool.space, point), prime)))
    maximal = len(independent) == room or polynomials.keys() <= _reached(
        {*independent, *equations}, relations
    )
    return Jacobian(independent, point, prime, maximal, equations)


def _reached(reached: set[int], relations: Sequence[Mapping[int, Combination]]) -> set[int]:
    rules = [(index, set().union(*terms)) for found in relations for index, terms in found.items()]
    while new := {index for index, used in rules if used <= reached} - reached:
        reached |= new
    return reached
