"""The functional set is independent: a minor of its Jacobian is not zero (theorem 7a).

For covariants the columns are marked variables, so the rows are their values (theorem 17a).
"""

from collections.abc import Callable, Iterator

from gmpy2 import is_strong_prp

from ..budget import Budget
from ..faults import require
from ..fields import LIST, TEXT, Record, natural
from ..graphs import Graph
from ..kinds import FIRST_MARKED
from ..matrices import Row, determinant, sign
from ..polynomials import Polynomial
from ..space import Space
from .contraction import contract, unit
from .skew import plain_graph, scaled
from .variables import Variable, variables

MINOR = {"prime": TEXT, "point": LIST, "columns": LIST, "determinant": TEXT}

# No composite below 2^64 passes the strong test to all these bases (see isprime in SymPy).
_BASES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)


def check_minor(
    record: Record,
    space: Space,
    graphs: list[Graph],
    tick: Callable[[], object],
    budget: Budget | None = None,
) -> None:
    """Check that a recorded minor of the operators' Jacobian is right, and is not zero.

    Without a budget, each operator has one of its own.
    """
    prime = natural(record["prime"])
    require(_is_prime(prime), f"the modulus {prime} is not a prime")
    primes = variables(space)
    listed = list(primes)
    require(len(record["point"]) == len(listed), f"the point needs {len(listed)} coordinates")
    point = dict(zip(listed, map(natural, record["point"]), strict=True))
    columns = record["columns"]
    require(
        len(columns) == len(graphs)
        and all(type(c) is int and 0 <= c < len(point) for c in columns),
        "the minor needs one column, the index of a variable, for each operator",
    )
    if space.marked_parts:
        all_marked = all(listed[column][1] >= FIRST_MARKED for column in columns)
        require(all_marked, "with covariants, each column of the minor is a marked variable")
    # Put x + ε for each variable x that has a column: a row is then the coefficients of the ε.
    shifted = {variable: {1: x} for variable, x in point.items()}
    for column in columns:
        variable = listed[column]
        shifted[variable][primes[variable]] = 1  # its own prime stands for its ε

    def rows() -> Iterator[Row]:
        for graph in graphs:
            tick()
            yield _gradient(graph, shifted, budget or Budget())

    # The columns are taken in the variables' order, in which the matrix stays sparse.
    minor = sign(columns) * determinant(rows(), prime) % prime
    require(minor, "the minor is zero, so it does not show that the operators are independent")
    require(minor == natural(record["determinant"]), "the determinant is not the minor's")


def _is_prime(number: int) -> bool:
    if number in _BASES:
        return True
    if number < 2 or any(number % base == 0 for base in _BASES):
        return False
    return all(is_strong_prp(number, base) for base in _BASES)


def _gradient(graph: Graph, shifted: dict[Variable, Polynomial], budget: Budget) -> Polynomial:
    """Return an invariant to first order about a point, less the factor i of an imaginary one."""
    tensors = [*zip(graph.orders, graph.channels, strict=True)]
    constant, plain = plain_graph(graph)
    if not constant:
        return {}
    _, own_sign = unit(plain.psi_count)
    terms = contract(tensors, plain.factors, lambda v: shifted.get(v, {}), budget, first_order=True)
    return scaled(
        {prime: value for prime, value in terms.items() if prime > 1}, own_sign * constant
    )
