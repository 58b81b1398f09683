"""The linear set is named, and every graph is there once with a true relation (theorems 6, 10)."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, combinations_with_replacement, product
from typing import NamedTuple

from ..budget import Budget
from ..faults import Unreadable, require
from ..fields import LIST, TEXT, Record, decode, texts, with_fields
from ..graphs import MEMBER, Tensor, check_labels, check_product
from ..polynomials import Formula, common_denominator, read_formula
from ..reading import Batch, Reader
from ..space import Space
from .diagrams import Diagram, connected_parts, whole
from .generators import MAX_DIMENSION, Sets, fresh_indices, reindexed
from .modular import Array
from .orbits import code_and_symmetries, numbered_graphs, renumberings
from .shapes import Shape, harmonics_of, is_scalar
from .values import Factors, exact_values, regular_points

_GRAPH = {"operator": TEXT, "equals": LIST}
_STEPS_PER_STRUCTURE = 10  # that the budget is charged for looking at one

_Member = tuple[Shape, Factors]  # of the linear set: its shape, and its factors other than scalars


class _Task(NamedTuple):
    """One structure's claim. The members index ``diagrams``, which are whole generators."""

    space: Space
    structure: tuple[Tensor, ...]
    line: int
    diagrams: list[Diagram]
    members: list[Factors]
    graphs: list[Batch]


def check_structures(reader: Reader, space: Space, degree: int, sets: Sets) -> int:
    """Check every structure's records, and return the number of graphs."""
    return sum(reader.map(_check_structure, _read_structures(reader, space, degree, sets)))


def _read_structures(reader: Reader, space: Space, degree: int, sets: Sets) -> Iterator[_Task]:
    indices = {generator.name: index for index, generator in enumerate(sets.generators)}
    budget = Budget()  # for a long run of structures that the file does not have to list
    for structure in space.structures(degree):
        orders, channels = _as_written(structure)
        budget.spend(_STEPS_PER_STRUCTURE)
        if space.negates_product(structure):
            continue
        budget.allow(1)
        record = reader.take("structure", orders=LIST, channels=LIST)
        line = reader.line
        is_next = (record["orders"], record["channels"]) == (orders, channels)
        require(is_next, f"the record of {_named(structure)} is missing")

        missing = _linear_set(space, structure, sets)
        members = []
        graphs = list(reader.batches("graph"))  # these may stand before, among or after the members
        while reader.comes("linear"):
            record = reader.take("linear", **MEMBER, product=LIST)
            factors = _read_member(record, space, indices, sets)
            others = tuple([index for index in factors if not sets.generators[index].is_scalar])
            member = sets.shape_of(factors), others
            require(member in missing, "it is no further member of this structure's basis")
            missing.remove(member)
            members.append(factors)
            graphs += reader.batches("graph")
        require(not missing, f"{_named(structure)} lacks a member of the linear set", line)

        places = fresh_indices(members)
        diagrams = [whole(space, sets.generators[index].graph) for index in places]
        yield _Task(space, structure, line, diagrams, reindexed(members, places), graphs)


def _linear_set(space: Space, structure: tuple[Tensor, ...], sets: Sets) -> set[_Member]:
    """Return the members of the linear set that have a structure."""
    choices = []
    for tensor, points in Counter(structure).items():
        choices.append(combinations_with_replacement(harmonics_of(space, [tensor]), points))
    members: set[_Member] = set()
    for chosen in product(*choices):
        shape = tuple(sorted(chain(*chosen)))
        without_scalars = tuple([harmonic for harmonic in shape if not is_scalar(space, harmonic)])
        basis = sets.bases.get(without_scalars, []) if without_scalars else [()]
        members.update((shape, factors) for factors in basis)
    if len(members) > MAX_DIMENSION:
        raise Unreadable(f"the structure's dimension is past the limit of {MAX_DIMENSION:,}")
    return members


def _read_member(record: Record, space: Space, indices: dict[str, int], sets: Sets) -> Factors:
    names = texts(record["product"])
    known = all(name in indices for name in names)
    require(known, "a factor is not a generator, spelled as in its own record")
    graph = space.read_graph(record["operator"])
    check_labels(record, graph.structure, graph.is_odd)
    check_product(graph, (sets.generators[indices[name]].graph for name in names))
    return tuple(sorted([indices[name] for name in names]))


def _check_structure(task: _Task) -> int:
    """Check the graphs' relations and orbits, and return how many graphs there are."""
    space, structure = task.space, task.structure
    # The members are a basis (theorem 7a), and so no two are isomorphic.
    generators = [connected_parts(diagram) for diagram in task.diagrams]
    orbits: dict[str, int] = {}  # the number of symmetries, by the graph's code
    for factors in task.members:
        code, symmetries = code_and_symmetries(
            [part for index in factors for part in generators[index]]
        )
        orbits[code] = symmetries
    if task.members and task.graphs:
        subject = f"the linear set of {_named(structure)}"
        trial, points = regular_points(task.diagrams, task.members, subject)
        basis = exact_values(task.diagrams, task.members, trial, points)

    rows = [str(row) for row in range(len(task.members))]  # the members' names in a formula

    def check(text: str) -> None:
        record = with_fields(decode(text), _GRAPH)
        graph = space.read_graph(record["operator"])
        require(graph.tensors == structure, "the operator is not of this structure")
        space.check_factors(graph)
        parts = connected_parts(whole(space, graph))
        code, symmetries = code_and_symmetries(parts)
        require(code not in orbits, "the graph is listed twice, up to renumbering")
        orbits[code] = symmetries
        formula = read_formula(record["equals"], rows)
        require(all(len(term) == 2 for term in record["equals"]), "a term has just one index")
        if task.members:  # or else every invariant of the structure is zero
            (values,) = exact_values(parts, [tuple(range(len(parts)))], trial, points)
            require(_is_combination(values, formula, basis), "the relation is false")

    for batch in task.graphs:
        list(batch.each(check))
    _check_none_is_missing(task, orbits)
    return len(orbits)


def _check_none_is_missing(task: _Task, orbits: dict[str, int]) -> None:
    """Check that the listed graphs' orbits hold every numbered graph (theorem 10a)."""
    space, structure = task.space, task.structure
    budget = Budget()
    budget.allow(len(orbits))
    listed = sum(renumberings(structure) // symmetries for symmetries in orbits.values())
    total = numbered_graphs(space, structure, budget)
    require(
        listed == total,
        f"a graph of {_named(structure)} is missing: "
        f"those listed stand for {listed} of the {total} numbered graphs",
        task.line,
    )


def _is_combination(values: Array, formula: Formula, basis: Array) -> bool:
    """Tell whether values equal a formula in the rows of a basis, with denominators cleared."""
    common = common_denominator([coefficient.denominator for coefficient in formula.values()])
    difference = values * common
    for (row,), coefficient in formula.items():
        difference -= basis[int(row)] * int(coefficient * common)
    return not difference.any()


def _named(structure: tuple[Tensor, ...]) -> str:
    orders, channels = _as_written(structure)
    if any(channels):
        return f"structure {orders} with channels {channels}"
    return f"structure {orders}"


def _as_written(structure: tuple[Tensor, ...]) -> tuple[list[int], list[int]]:
    return [order for order, _ in structure], [channel for _, channel in structure]
