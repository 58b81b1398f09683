"""The ring of invariants, which gives the covariants their coefficients.

Its generators are just what an empty list lacks, so theorem 5 proves them too.
"""

from ..claim import read_space
from ..faults import require
from ..fields import WHOLE, Record, bounds
from ..reading import Reader
from .bounds import Bounds
from .lacking import check_lacking
from .members import Members


def check_ring(reader: Reader, members: Members, header: Record) -> Bounds:
    """Make the generators members. Return the bounds within which no coefficient is missed."""
    record = reader.take("ring", degree=WHOLE, order=WHOLE)
    covers = record["degree"] >= header["degree"] and record["order"] >= header["order"]
    require(covers, "the ring's bounds are at least the header's")
    _, order = bounds(record)
    space = read_space(header, order)
    check_lacking(reader, members, (), Bounds(space.of_invariants(), record["degree"]), "generator")
    members.ring = frozenset(members.operators)
    return Bounds(space, record["degree"])
