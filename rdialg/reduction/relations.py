"""The relations that lead down to a set, as equations."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from rdialg.algebra.method import method_for
from rdialg.algebra.questions import Method
from rdialg.algebra.sizes import check_members, linear_size, spoken
from rdialg.errors import TooLargeError
from rdialg.invariants.formula import tree_of
from rdialg.invariants.invariant import signed_operator
from rdialg.invariants.sets import SetName, members_of
from rdialg.limits import MAX_EXPORTED_GRAPHS, MAX_EXPORTED_IDENTITIES
from rdialg.notation.printing import operator_tree
from rdialg.notation.tree import Node, Product
from rdialg.operators.census import graph_count
from rdialg.operators.graph import Operator, Structure, structures
from rdialg.reduction.gauge import Stars
from rdialg.reduction.reducing import reduce
from rdialg.system.progress import progress
from rdialg.system.warning import warn


class Relation(NamedTuple):
    """An equation that expresses an operator."""

    operator: Operator
    left: Node
    right: Node


def relations_of(name: SetName) -> Iterator[Relation]:
    """Yield the relations that remove the rest of the next larger set, or of the graphs.

    For one of the paper's sets, they write its members in the generators.
    """
    space, kind, from_paper, degree, order = name
    method = method_for(space)
    if from_paper:
        for member in members_of(name):
            _, operator = signed_operator(member)
            yield Relation(operator, operator, tree_of(reduce(operator)))
    elif kind == "functional" and _has_short_identities(method, degree, order):
        for generator, q, p in method.identities(degree, order):
            yield Relation(generator, Product((operator_tree(q), generator)), operator_tree(p))
    elif kind == "functional":
        gauge = method.gauge(degree, order)
        warn(
            "these equations give the stars, one for each derivative, and not every generator: "
            "'reduce --functional' writes any invariant in the stars"
        )
        for star, value in Stars(gauge).equations():
            yield Relation(star, star, value)
    else:
        if kind == "linear":
            _check_number(graph_count(space, degree, order), "graphs", MAX_EXPORTED_GRAPHS)
        check_members(linear_size(space, degree, order))
        of_structure = _of_graphs if kind == "linear" else _of_products
        for structure in progress([*structures(space, degree, order)], "structures"):
            yield from of_structure(method, structure)


def _has_short_identities(method: Method, degree: int, order: int) -> bool:
    if not method.has_identities:
        return False
    size = method.generator_count(degree, order)
    if degree < 3:  # there is no gauge to turn to
        _check_number(size.number, "generators", MAX_EXPORTED_IDENTITIES)
    return size.number <= MAX_EXPORTED_IDENTITIES


def _of_graphs(method: Method, structure: Structure) -> Iterator[Relation]:
    members = [operator for operator, _ in method.linear_members(structure)]
    for graph, combination in method.linear_relations(structure, members):
        right = operator_tree({(members[i],): Fraction(value) for i, value in combination})
        yield Relation(graph, graph, right)


def _of_products(method: Method, structure: Structure) -> Iterator[Relation]:
    for operator, factors in method.linear_members(structure):
        if len(factors) > 1:
            yield Relation(operator, operator, operator_tree({tuple(factors): Fraction(1)}))


def _check_number(number: int | None, noun: str, limit: int) -> None:
    if number is None or number > limit:
        raise TooLargeError(
            f"there are {spoken(number) if number else 'too many'} {noun}, and the limit for "
            f"exporting their relations is {limit:,}; enumerate writes them to a certificate"
        )
