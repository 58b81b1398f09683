"""The relations that lead down to a set, as equations."""

import warnings
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from rdialg.algebra.method import Method, method_for
from rdialg.algebra.sizes import check_members, linear_size, spoken
from rdialg.algebra.weights.gauge import check_gauge
from rdialg.algebra.weights.generators import generator_operator
from rdialg.algebra.weights.identities import dependent_generators, functional_identity
from rdialg.algebra.weights.method import in_operators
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
from rdialg.space import PLANE
from rdialg.system.progress import progress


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
            operator = signed_operator(member)[1]
            yield Relation(operator, operator, tree_of(reduce(operator)))
    elif kind == "functional" and not _has_short_identities(name):
        check_gauge(space, degree, order)
        warnings.warn(
            "these equations give the stars, one for each derivative, and not every generator: "
            "'reduce --functional' writes any invariant in the stars",
            stacklevel=3,
        )
        yield from (Relation(star, star, value) for star, value in Stars(space, order).equations())
    elif kind == "functional":
        for generator in progress(dependent_generators(degree, order), "identities"):
            q, p = (operator_tree(in_operators(side)) for side in functional_identity(generator))
            operator = generator_operator(generator)
            yield Relation(operator, Product((q, operator)), p)
    else:
        if kind == "linear":
            _check_number(graph_count(space, degree, order), "graphs", MAX_EXPORTED_GRAPHS)
        check_members(linear_size(space, degree, order))
        for structure in progress([*structures(space, degree, order)], "structures"):
            yield from (_of_graphs if kind == "linear" else _of_products)(method, structure)


def _has_short_identities(name: SetName) -> bool:
    if name.space != PLANE:
        return False
    size = method_for(PLANE).generator_count(name.degree, name.order)
    if name.degree < 3:  # there is no gauge to turn to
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
