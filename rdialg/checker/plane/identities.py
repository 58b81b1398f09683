"""Every invariant is a rational function of the functional set, by identities Q·I = P.

Format 1 has an identity for each generator I (theorem 7c). Later ones have one for each gauge
derivative, of which there are only about half as many as variables (theorem 8).
"""

from collections.abc import Collection, Iterator
from functools import lru_cache, partial

from ..budget import Budget
from ..faults import Refuted, at_line, require
from ..fields import LIST, TEXT, Record, texts
from ..polynomials import Polynomial, equal, evaluate, multiply_within, read_formula
from ..reading import Reader
from ..space import Space
from .expansion import components, expand
from .variables import variables

_GROUP = 32  # identities that are checked together, on one budget

_Identity = tuple[int, str, Record]  # its line, the name of I, and its record


def check_identities(
    reader: Reader, space: Space, functional: list[str], generators: Collection[str]
) -> int:
    """Check an identity for each generator outside the functional set, and return how many."""
    known = set(functional)
    wanted = {name: [name] for name in generators if name not in known}
    return _check_all(reader, space, "identity", "operator", known, wanted)


def check_gauge_identities(reader: Reader, space: Space, functional: list[str]) -> int:
    """Check an identity for each gauge derivative of weight 0 or more, and return how many."""
    # The members are real, so the conjugate of an identity gives the conjugate derivative.
    wanted = {
        f"z({c},{k},{w})": [f"z({c},{k},{w})", f"z({c},{k},{-w})"]
        for k, c, w in variables(space)
        if w >= 0
    }
    return _check_all(reader, space, "gauge", "variable", {*functional, "i"}, wanted)


@lru_cache(maxsize=4)
def gauge_derivatives(space: Space) -> dict[str, int]:
    """Return the monomial z(u) for each variable u, by name: u made of weight 0 by the pivot."""
    require(not space.marked_parts, "there are no gauge identities for covariants")
    primes = variables(space)
    pivots = [(k, c) for k, c, w in primes if w == 1]
    require(space.group == "SO" and pivots, "gauge identities need SO and a variable of weight 1")
    pivot_order, pivot_channel = pivots[0]
    monomials = {}
    for (k, c, w), prime in primes.items():
        opposite = primes[pivot_order, pivot_channel, -1 if w > 0 else 1]
        monomials[f"z({c},{k},{w})"] = prime * opposite ** abs(w)
    return monomials


def _check_all(
    reader: Reader,
    space: Space,
    kind: str,
    field: str,
    known: set[str],
    wanted: dict[str, list[str]],
) -> int:
    """Check records of a kind, one for each wanted name, which then makes its list known.

    A record states its name under ``field``.
    """

    def groups() -> Iterator[list[_Identity]]:
        group = []
        for record in reader.each(kind, **{field: TEXT}, using=LIST, q=LIST, p=LIST):
            name, using = record[field], texts(record["using"])
            require(name not in known, "it is expressed twice")
            require(name in wanted, "no identity is wanted for this name, as it is spelled")
            require(known.issuperset(using), "it is circular: it uses an unexpressed name")
            known.update(wanted.pop(name))
            group.append((reader.line, name, record))
            if len(group) == _GROUP:
                yield group
                group = []
        yield group

    proved = sum(reader.map(partial(_check_group, space), groups()))
    if wanted:
        raise Refuted(f"the identity of {next(iter(wanted))} is missing")
    return proved


def _check_group(space: Space, group: list[_Identity]) -> int:
    budget = Budget()
    value = partial(_value, space)
    for line, name, record in group:
        with at_line(line):
            q_formula = read_formula(record["q"], record["using"])
            p_formula = read_formula(record["p"], record["using"])
            budget.allow(len(q_formula) + len(p_formula))
            q, denominator = evaluate(q_formula, value, budget)
            p = evaluate(p_formula, value, budget)
            require(q, "Q is zero")
            product = multiply_within(budget, q, value(name))
            require(equal((product, denominator), p), "Q*I = P is false")
    return len(group)


@lru_cache(maxsize=1 << 12)
def _value(space: Space, name: str) -> Polynomial:
    if name == "i":
        return {2: 1}  # the prime that stands for i
    if name[0] == "z":
        return {gauge_derivatives(space)[name]: 1}
    return expand(space, components(space.read_graph(name)))
