"""What a run is asked to prove, and the method that follows from it."""

import zlib
from typing import NamedTuple

from rdialg.algebra.method import checked_degree, method_for, uses_weights
from rdialg.algebra.sizes import Degree, checked_order
from rdialg.errors import InputError
from rdialg.limits import MAX_DEGREE, MAX_IDENTITY_TERMS
from rdialg.operators.census import graph_count
from rdialg.space import PLANE, Space

METHODS = ("auto", "exhaustive", "direct")

_MAX_LABEL = 170  # characters, so that a file's name stays within every system's 255


class Job(NamedTuple):
    """The claim of a certificate. Its bytes depend on nothing else."""

    degree: Degree
    order: int
    graphs: bool
    linear: bool
    identities: bool
    space: Space = PLANE
    gauge: bool = False  # whether the identities are those of the gauge variables

    @property
    def bounds(self) -> tuple[int, int]:
        """The degree and order as integers."""
        return checked_degree(self.space, self.degree, self.order), self.order

    @property
    def method(self) -> str:
        """The name of the method."""
        return "exhaustive" if self.graphs else "direct"

    @property
    def version(self) -> int:
        """The oldest format that can hold the claim."""
        if self.space.is_general or (self.degree == "all" and not uses_weights(self.space)):
            return 3
        return 1 if self.space.is_default and not self.gauge else 2

    @property
    def claim(self) -> dict[str, Degree | bool]:
        """What the header states beside the space, in its order. Format 1 had no other fields."""
        return {
            "degree": self.degree,
            "order": self.order,
            "graphs": self.graphs,
            "linear": self.linear,
            "identities": self.identities,
        }

    @property
    def file_name(self) -> str:
        """The certificate's default name, which tells the spaces apart.

        >>> Job(12, 4, False, True, False, Space(3, "O", 2, 1, ("S4", "S2"))).file_name
        'rdialg-12-S4-S2-3d-O.jsonl.gz'
        """
        return f"rdialg-{self.degree}-{space_label(self.space, self.order)}.jsonl.gz"

    @property
    def flags(self) -> str:
        """The flags that ask for this job's space and bounds."""
        flags = [f"--degree {self.degree}"]
        if not self.space.tensors:
            flags.append(f"--order {self.order}")
        if not self.space.is_default:
            flags.append(self.space.flags)
        return " ".join(flags)


def space_label(space: Space, order: int) -> str:
    """Return what stands for a space and its order in a file's name.

    >>> space_label(Space(3, "O", 2, 1, ("S:H2", "W:A2"), covariants="H2"), 2)
    'S_H2-W_A2-3d-O-to-H2'
    """
    listed = "-".join(space.tensors).replace(":", "_")  # some systems allow no colon
    if len(listed) > _MAX_LABEL:
        listed = f"{listed[:_MAX_LABEL]}-{zlib.crc32(listed.encode()):08x}"
    words = [listed or str(order), *space.geometry_words]
    if space.field == "vector":
        words.append("vector")
    if space.channels > 1 and not space.tensors:
        words.append(f"{space.channels}channels")
    if space.min_order != 1:
        words.append(f"from{space.min_order}")
    if space.covariants:
        words.append(f"to-{space.covariants}")
    return "-".join(words)


def plan_job(
    space: Space,
    degree: Degree,
    order: int,
    method: str,
    linear: bool,
    identities: bool | None,
    gauge: bool = False,
    force: bool = False,
) -> Job:
    """Check a request and settle its defaults.

    >>> [plan_job(PLANE, n, n, "auto", True, None).method for n in (4, 6)]
    ['exhaustive', 'direct']
    """
    order = checked_order(space, order)
    if isinstance(degree, str) and degree == "all" and not uses_weights(space):
        top = MAX_DEGREE  # the job's first stages find the true one, and nothing below needs it
    else:
        top = checked_degree(space, degree, order)
    if method not in METHODS:
        raise InputError(f"the method is one of {', '.join(METHODS)}, not {method!r}")
    linear = bool(linear) and degree != "all"
    if method == "exhaustive" and not linear:
        raise InputError(
            "the exhaustive method writes every graph in the linear set, so it needs that set and "
            "a finite degree; use the direct method"
        )
    if method == "auto":
        graphs = linear and _has_few_graphs(space, top, order)
    else:
        graphs = method == "exhaustive"
    if gauge and identities is not None and not identities:
        raise InputError("--gauge asks for identities, and --no-identities for none")
    has_own = method_for(space).has_identities
    if identities is None:
        identities = graphs and has_own
    if identities and not has_own:
        gauge = True
    elif identities and not force:  # a forced job gets the generators' own, however long
        gauge = gauge or identity_terms(top, order) > MAX_IDENTITY_TERMS
    if gauge:
        method_for(space).gauge(top, order)  # refuses a space or bounds that have none
    return Job(
        degree="all" if degree == "all" else top,
        order=order,
        graphs=graphs,
        linear=linear,
        identities=bool(identities or gauge),
        space=space,
        gauge=bool(gauge),
    )


def _has_few_graphs(space: Space, degree: int, order: int) -> bool:
    """Tell whether a job should list every graph, if it is not told."""
    # A low degree that has too many already saves counting those of a high one.
    for lower in (*range(4, degree, 4), degree):
        number = graph_count(space, lower, order)
        if number is None or number > method_for(space).auto_graphs:
            return False
    return True


def identity_terms(degree: int, order: int) -> int:
    """Return roughly how long the generators' own identities are: a factor more for each degree."""
    generators = method_for(PLANE).generator_count(degree, order).number
    longest = min(degree, 2 * order)  # no generator has a higher degree
    return int(generators * order * 2**longest // 4)
