"""The linear set is a basis, and the graphs are all there (theorem 6)."""

from collections.abc import Callable, Container, Iterator
from functools import lru_cache, partial, reduce
from itertools import chain, groupby
from typing import NamedTuple

from ..claim import Claim
from ..faults import at_line, require
from ..fields import LIST, Record, texts
from ..graphs import MEMBER, Graph, Tensor, check_labels, check_product
from ..matrices import independent
from ..polynomials import Polynomial, multiply
from ..reading import Batch, Reader
from ..space import Space
from .expansion import components, expand
from .leading import leading_part
from .orbits import code_and_symmetries, numbered_graphs, renumberings
from .relations import WRONG_STRUCTURE, Orbit, check_relations
from .weights import dimension, structures


class _Section(NamedTuple):
    """A structure, and the line that opens its records."""

    structure: tuple[Tensor, ...]
    line: int

    def __str__(self) -> str:
        orders, channels = map(list, zip(*self.structure, strict=True))
        if any(channels):
            return f"structure {orders} with channels {channels}"
        return f"structure {orders}"


class _Generator(NamedTuple):
    graph: Graph
    leading_part: Polynomial


_Task = tuple[_Section, Callable[[], list[Orbit]]]


def check_structures(
    reader: Reader, claim: Claim, degree: int, generators: Container[str]
) -> tuple[int, int | None]:
    """Return the size of the linear set, and the number of graphs if they are claimed."""
    linear = graphs = 0
    results = reader.map(_run, _read_tasks(reader, claim, degree, generators))
    for section, batches in groupby(results, lambda result: result[0]):
        symmetries: dict[str, int] = {}
        for line, (code, number) in chain.from_iterable(orbits for _, orbits in batches):
            require(code not in symmetries, "the graph is listed twice, up to renumbering", line)
            symmetries[code] = number
        if claim.graphs:
            # By orbit and stabiliser, each graph stands for so many on numbered points.
            group = renumberings(section.structure)
            listed = sum(group // number for number in symmetries.values())
            total = numbered_graphs(claim.space, section.structure)
            require(
                listed == total,
                f"a graph of {section} is missing: "
                f"those listed stand for {listed} of the {total} numbered graphs",
                section.line,
            )
        linear += dimension(claim.space, section.structure)
        graphs += len(symmetries)
    return linear, graphs if claim.graphs else None


def _run(task: _Task) -> tuple[_Section, list[Orbit]]:
    section, check = task
    return section, check()


def _read_tasks(
    reader: Reader, claim: Claim, degree: int, generators: Container[str]
) -> Iterator[_Task]:
    """Read each structure's records, and yield the checks of its basis and of its graphs."""
    space = claim.space
    for structure in structures(space, degree):
        section = _open_section(reader, claim, structure)
        size = dimension(space, structure)
        members: list[tuple[int, Record]] = []
        early: list[Batch] = []  # graphs that stand before the last member wait for it
        while reader.comes("linear") or (
            claim.graphs and len(members) < size and reader.comes("graph")
        ):
            early += reader.batches("graph")
            for record in reader.each("linear", **MEMBER, product=LIST):
                known = all(name in generators for name in texts(record["product"]))
                require(known, "a factor is not a generator, spelled as in its own record")
                members.append((reader.line, record))
        require(
            len(members) == size,
            f"{section} has dimension {size}, "
            f"but {len(members)} members of the linear set are listed",
        )
        yield section, partial(_check_basis, space, section, members, claim.graphs)
        if claim.graphs:
            names = tuple(record["operator"] for _, record in members)
            for batch in chain(early, reader.batches("graph")):
                yield section, partial(check_relations, space, structure, names, batch)


def _open_section(reader: Reader, claim: Claim, structure: tuple[Tensor, ...]) -> _Section:
    orders, channels = map(list, zip(*structure, strict=True))
    if claim.version == 1:
        right = reader.take("block", structure=LIST)["structure"] == orders
    else:
        record = reader.take("structure", orders=LIST, channels=LIST)
        right = (record["orders"], record["channels"]) == (orders, channels)
    section = _Section(structure, reader.line)
    require(right, f"the record of {section} is missing")
    return section


def _check_basis(
    space: Space, section: _Section, members: list[tuple[int, Record]], with_orbits: bool
) -> list[Orbit]:
    """Check that a structure's members are their stated products, and are independent."""
    graphs, leading_parts = {}, []
    for line, record in members:
        with at_line(line):
            graph = space.read_graph(record["operator"])
            require(graph.tensors == section.structure, WRONG_STRUCTURE)
            check_labels(record, graph.structure, graph.is_odd)
            # Being a product of generators, it is an operator of the space.
            factors = [_generator(space, name) for name in record["product"]]
            check_product(graph, [factor.graph for factor in factors])
        graphs[line] = graph
        leading_parts.append(reduce(multiply, [factor.leading_part for factor in factors]))
    # Leading parts are enough for rdialg's own bases (theorem 6a), but not for every basis.
    require(
        independent(leading_parts)
        or independent(expand(space, components(graph)) for graph in graphs.values()),
        f"the linear set of {section} is not independent",
        section.line,
    )
    if not with_orbits:
        return []
    return [(line, code_and_symmetries(components(graph))) for line, graph in graphs.items()]


@lru_cache(maxsize=1 << 14)
def _generator(space: Space, name: str) -> _Generator:
    return _Generator(space.read_graph(name), leading_part(space, name))
