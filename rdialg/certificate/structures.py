"""The section that lists each structure's linear set and, if asked, all its other graphs."""

from collections.abc import Iterator

from rdialg.algebra.method import method_for
from rdialg.algebra.questions import Size
from rdialg.certificate import records
from rdialg.certificate.job import Job
from rdialg.certificate.plan import Tally
from rdialg.operators.census import graph_count
from rdialg.operators.graph import Structure, degree_and_order, side_by_side
from rdialg.operators.products import has_own_signs

_COUNTABLE_BOUNDS = (7, 4, 2)  # caps on the degree and order, tried in turn for a lower bound


def graph_size(job: Job) -> Size:
    """Return the number of a job's graphs or, if that is slow to count, of those within less."""
    degree, order = job.bounds
    number = graph_count(job.space, degree, order)
    if number is not None:
        return Size(number, True)
    for cap in _COUNTABLE_BOUNDS:
        number = graph_count(job.space, min(degree, cap), min(order, cap))
        if number is not None:
            return Size(number, False)
    return Size(0, False)


def structure_lines(job: Job, structures: tuple[Structure, ...], tally: Tally) -> Iterator[str]:
    """Yield the records of some structures."""
    method = method_for(job.space)
    for structure in structures:
        orders, channels = zip(*structure, strict=True)
        if job.version == 1:
            yield records.record("block", structure=orders)
        else:
            yield records.record("structure", orders=orders, channels=channels)
        degree, order = degree_and_order(structure)
        members = method.linear_members(structure)
        tally["linear", degree, order] += len(members)
        # A record has its factors side by side, though the canonical form may mix their parts.
        may_be_mixed = has_own_signs(structure)
        for operator, factors in members:
            yield records.linear_line(side_by_side(factors) if may_be_mixed else operator, factors)
        if job.graphs:
            operators = [operator for operator, _ in members]
            tally["graphs", degree, order] += len(operators)
            for graph, combination in method.linear_relations(structure, operators):
                tally["graphs", degree, order] += 1
                yield records.graph_line(graph.name, combination)
