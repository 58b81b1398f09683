"""The functional rank: at least so much, and perhaps no more (theorem 3).

That of covariants is the rank of their values, which are their derivatives by the marked variables.
"""

from collections import defaultdict
from collections.abc import Iterable

from gmpy2 import remove

from ..faults import require
from ..fields import FLAG, LIST, TEXT, natural
from ..reading import Reader
from .members import Formula, Members, Terms, distinct
from .modular import rank, read_prime
from .relations import RELATION
from .variables import Flow


def check_functional(
    reader: Reader, members: Members, relations: Iterable[tuple[int, Terms]]
) -> tuple[list[int], bool, list[int]]:
    """Return the independent formulas, whether they are maximal, and those with an equation."""
    record = reader.take("independent", members=LIST, point=LIST, prime=TEXT, maximal=FLAG)
    line, prime = reader.line, read_prime(record["prime"])
    chosen = distinct(record["members"], members.formulas, "formulas")
    point = [natural(value) % prime for value in record["point"]]
    require(len(point) == len(members.variables.primes), "the point has a number for each variable")
    rows = [_gradient(members, members.formulas[index], point, prime) for index in chosen]
    if members.variables.space.covariants:
        marked = members.variables.marked
        rows = [{index: row[index] for index in row if index in marked} for row in rows]
        require(not reader.comes("equation"), "covariants have no equation records")
    found = rank(rows, prime, members.budget)
    require(found == len(chosen), "the gradients are not independent at the point")

    solved: dict[int, None] = {}
    independent = set(chosen)
    for equation in reader.each("equation", **RELATION):
        index = equation["member"]
        new = index in members.formulas and index not in independent and index not in solved
        require(new, "the member is a formula outside the independent ones, and comes once")
        terms = members.read_terms(equation["terms"], members.formulas, "formulas")
        require(
            terms and all(i == index or i in independent for key in terms for i in key),
            "an equation has terms, and they hold only its member and the independent formulas",
        )
        members.check_identity(terms, None)
        solved[index] = None
    require(
        not record["maximal"]
        or len(chosen) == _rank_bound(members, point, prime)
        or _reached([*chosen, *solved, *members.ring], relations) >= members.formulas.keys(),
        "the functional rank is not shown to be no higher",
        line,
    )
    return chosen, record["maximal"], [*solved]


def _gradient(members: Members, formula: Formula, point: list[int], prime: int) -> dict[int, int]:
    """Return a formula's derivatives at a point, modulo a prime, by the variables' indices."""
    primes = members.variables.primes
    by_tensor = defaultdict(list)
    for index in formula.variables:
        by_tensor[members.variables.tensors[index]].append(index)
    gradient: dict[int, int] = defaultdict(int)
    for structure, piece in formula.pieces.items():
        candidates = [index for tensor in set(structure) for index in by_tensor[tensor]]
        members.budget.spend(len(piece) * (len(candidates) // 4 + len(structure) ** 2 // 4 + 1))
        for monomial, value in piece.items():
            factors = [i for i in candidates if monomial % primes[i] == 0]
            powers = {i: remove(monomial, primes[i])[1] for i in factors}
            for index, power in powers.items():
                term = value * power
                for other, n in powers.items():
                    exponent = n - 1 if other == index else n
                    term = term * pow(point[other], exponent, prime) % prime
                gradient[index] += term
    return gradient


def _rank_bound(members: Members, point: list[int], prime: int) -> int:
    """Return a bound on the rank, from the variables that occur and the group's motions."""
    variables = members.variables
    occurring = set().union(*[formula.variables for formula in members.formulas.values()])
    if variables.space.covariants:
        return len(occurring & variables.marked)
    if not all(formula.invariant for formula in members.formulas.values()):
        return len(occurring)
    tensors = {variables.tensors[index] for index in occurring}
    whole = [index for index, tensor in enumerate(variables.tensors) if tensor in tensors]
    value = dict(zip(variables.primes, point, strict=True))

    def velocity(flow: Flow, index: int) -> int:
        return sum(n * value[other] for other, n in variables.rate(flow, index).items())

    tangents = [{index: velocity(flow, index) for index in whole} for flow in variables.flows()]
    return min(len(occurring), len(whole) - rank(tangents, prime, members.budget))


def _reached(first: list[int], relations: Iterable[tuple[int, Terms]]) -> set[int]:
    """Return the formulas that relations give from some first ones, without going in a circle."""
    reached = set(first)
    rules = [(index, set().union(*terms) - reached) for index, terms in relations]
    waiting = defaultdict(list)  # by a formula, the rules that still miss it
    for index, missing in rules:
        for used in missing:
            waiting[used].append((index, missing))
    ready = [index for index, missing in rules if not missing]
    for index in ready:  # the list grows as it is read
        reached.add(index)
        for other, missing in waiting.pop(index, ()):
            missing.remove(index)
            if not missing:
                ready.append(other)
    return reached
