"""The three sets in the plane under SO and O, by the method of weights.

The records are specified in docs/proofs/format-plane.md, and docs/proofs/mathematics.md leads to
the theorems that the comments cite.
"""

from ..claim import Claim, check_end, describe, describe_graphs, describe_module
from ..faults import at_line, require
from ..graphs import MEMBER, Graph, check_labels
from ..reading import Reader
from .functional import MINOR, check_minor
from .generators import Generators, check_generators
from .identities import check_gauge_identities, check_identities, gauge_derivatives
from .structures import check_structures
from .variables import variables
from .weights import functional_bound, harmonics


def check_plane(reader: Reader, claim: Claim) -> list[str]:
    """Check every section in turn, and return the statements that they prove."""
    space, degree = claim.space, claim.degree
    # Format 1 has an identity for each generator, and the later ones for each gauge derivative.
    explicit = claim.identities and claim.version == 1
    gauge = claim.identities and claim.version > 1
    if gauge:
        gauge_derivatives(space)  # not every space has them
    functional = _read_functional(reader, claim)
    names = [name for _, name, _ in functional]
    minor = reader.take("jacobian", **MINOR)
    minor_line = reader.line

    # There may be millions of generators, so only the names that later records use are kept.
    keep = None if claim.linear or explicit else frozenset(names)
    proved = check_generators(reader, space, degree, keep)
    generators = dict.fromkeys(proved.kept)  # a set that keeps its order
    for line, name, _ in functional:
        require(name in generators, "it is not a generator, spelled as in its own record", line)
    # The minor has waited until now, so that nothing larger than a generator is ever expanded.
    with at_line(minor_line):
        check_minor(minor, space, [graph for _, _, graph in functional], reader.tick)

    linear = graphs = None
    if degree and claim.linear:
        linear, graphs = check_structures(reader, claim, degree, generators)
    if space.covariants:
        return _finish_module(reader, claim, proved, len(names), linear, graphs)
    polynomial = proved.total
    if explicit:
        others = check_identities(reader, space, names, generators)
        maximal = f"each of the other {others:,} generators is a rational function of them"
    else:
        bound = functional_bound(space, degree)
        require(len(names) == bound, f"the functional set is not shown to have its {bound}")
        maximal = "the rotations that fix all these invariants leave room for no more"
    derivatives = check_gauge_identities(reader, space, names) if gauge else None

    check_end(reader, graphs, linear, polynomial, len(names))

    scope = f" up to degree {degree}" if degree else ""
    statements = [describe(space, degree)]
    if graphs is not None:
        statements.append(describe_graphs(graphs))
    if linear is not None:
        statements.append(
            f"The {linear:,} members of the linear set are independent and span all polynomial "
            f"invariants{scope} but the constants; each is its stated product of generators."
        )
    generation = (
        f"The {polynomial:,} members of the polynomial set generate all polynomial invariants"
        f"{scope}, and none can be left out."
    )
    if degree is None:
        generation += " No higher degree adds a generator."
    statements.append(generation)
    statements.append(
        f"The {len(names):,} members of the functional set are independent, and maximal: {maximal}."
    )
    if gauge:
        statements.append(
            f"The {derivatives:,} gauge derivatives are rational functions of that set, and so is "
            "every polynomial invariant of these variables, whatever its degree."
        )
    return statements


def _finish_module(
    reader: Reader,
    claim: Claim,
    generators: Generators,
    functional: int,
    linear: int | None,
    graphs: int | None,
) -> list[str]:
    """Check that no more covariants are independent, take the end, and say what is proved."""
    # A harmonic has two components, or one if its height is 0 (theorem 17b).
    bound = sum(min(n, 2 if height else 1) for (_, _, height), n in generators.marked.items())
    require(functional == bound, f"the functional set is not shown to have its {bound}")
    polynomial = generators.marked.total()
    invariants = generators.total - polynomial
    check_end(reader, graphs, linear, polynomial, functional, invariants)

    scope = f" up to degree {claim.degree}" if claim.degree else ""
    statements = [describe(claim.space, claim.degree)]
    if graphs is not None:
        statements.append(describe_graphs(graphs))
    if linear is not None:
        statements.append(
            f"The {linear:,} members of the linear set are independent and span all polynomial "
            f"covariants{scope}; each is its stated product of generators."
        )
    statements += describe_module(invariants, polynomial, claim.degree)
    if claim.degree is None:
        statements[-1] += " No higher degree adds a generator."
    statements.append(
        f"The {functional:,} members of the functional set are linearly independent at a general "
        f"point, and maximal: at no point are more of the covariants{scope} independent."
    )
    return statements


def _read_functional(reader: Reader, claim: Claim) -> list[tuple[int, str, Graph]]:
    """Return the line, name and graph of each member of the functional set."""
    members: list[tuple[int, str, Graph]] = []
    most = len(variables(claim.space))
    if any(harmonics(claim.space)) and not claim.space.covariants:
        most -= 1  # the rotation takes one, unless it moves nothing
    for record in reader.each("functional", **MEMBER):
        graph = claim.space.read_graph(record["operator"])
        check_labels(record, graph.structure, graph.is_odd)
        require(len(members) < most, "the functional set is too large")
        members.append((reader.line, record["operator"], graph))
    return members
