"""The functional set is independent, and maximal if it says so (theorems 9, 16 and 17)."""

from collections.abc import Callable, Sequence
from itertools import accumulate, islice

import numpy as np

from ..faults import Unreadable, require
from ..fields import FLAG
from ..graphs import MEMBER, check_labels
from ..kinds import FIRST_MARKED
from ..reading import Reader
from ..space import Space
from .contraction import contract
from .diagrams import Diagram, harmonic_form, tensor_form, whole
from .forms import TRIALS, Form, components, coordinates, trial_prime
from .generators import Generator
from .modular import Array, pivots
from .plans import check_work
from .shapes import harmonics
from .stabilisers import module_bound
from .values import not_independent

MAX_JACOBIAN = 100_000_000  # entries


def check_functional(reader: Reader, space: Space, generators: list[Generator]) -> tuple[int, bool]:
    """Check the functional set. Return its size, and whether it is maximal."""
    of_module = space.covariants is not None
    named = {each.name: each for each in generators if each.is_marked == of_module}
    members: dict[str, Generator] = {}
    bound = module_bound(space) if of_module else functional_bound(space)
    noun = "covariants" if of_module else "invariants"
    for record in reader.each("functional", **MEMBER):
        name = record["operator"]
        require(name in named, "it is not a generator, spelled as in its own record")
        require(name not in members, "it is in the functional set twice")
        require(len(members) < bound, f"no more than {bound} {noun} are independent")
        member = named[name]
        members[name] = member
        check_labels(record, member.graph.structure, member.graph.is_odd)
    maximal = reader.take("rank", maximal=FLAG)["maximal"]

    _check_independent(space, list(members.values()), reader.tick)
    require(
        not maximal or len(members) == bound,
        f"the functional set is not shown to be maximal: it has {len(members)} members, "
        f"and the group's motions leave room for {bound}",
    )
    return len(members), maximal


def _check_independent(space: Space, members: list[Generator], tick: Callable[[], object]) -> None:
    # Leading parts are cheaper, and usually enough (theorems 3c and 16b). A scalar's is a variable
    # that no other holds, so those need no row.
    leading_parts = [member.leading_part for member in members if not member.is_scalar]
    if _has_full_rank(leading_parts, tick):
        return
    operators = [whole(space, member.graph) for member in members]
    if not _has_full_rank(operators, tick):
        raise not_independent("the functional set")


def functional_bound(space: Space) -> int:
    """Return a bound on the number of independent invariants (theorem 9b)."""
    # Any of the harmonics give a lower bound on the tangents' rank, and two reach the greatest.
    moving = (harmonic for harmonic in harmonics(space) if harmonic[1] > 0)
    forms = [harmonic_form(space, harmonic) for harmonic in islice(moving, 2)]
    rank = max(_tangent_rank(forms, trial) for trial in TRIALS)
    return sum(tensor_form(space, tensor).variables for tensor in space.tensors) - rank


def jacobian(diagrams: Sequence[Diagram], trial: int, tick: Callable[[], object]) -> Array:
    """Return the residues of the gradients at a trial's first point, in the forms that occur.

    Of covariants it is the gradients in the marked forms alone, which are the covariants' values.
    """
    prime = trial_prime(trial)
    # The columns go by label, as a skew matrix's variables stand in forms with one axis or two.
    widths = {form.label: form.variables for diagram in diagrams for form in diagram.forms}
    marked = [label for label in widths if label[-1] >= FIRST_MARKED]
    labels = sorted(marked or widths)
    *starts, width = accumulate([widths[label] for label in labels], initial=0)
    if len(diagrams) * width > MAX_JACOBIAN:
        raise Unreadable(f"the Jacobian is past the limit of {MAX_JACOBIAN:,} entries")
    # Each diagram is evaluated once for each variable of each of its points.
    check_work((each, sum([form.variables for form in each.forms])) for each in diagrams)
    columns = {
        label: slice(start, start + widths[label])
        for label, start in zip(labels, starts, strict=True)
    }
    rows = np.zeros((len(diagrams), width), np.int64)
    for row, diagram in zip(rows, diagrams, strict=True):
        stacks = [
            components(form, loops, coordinates(form, trial, 1), prime)
            for form, loops in diagram.points
        ]
        # A diagram is linear in each point, so a unit vector there gives that point's derivative.
        for n, (form, loops) in enumerate(diagram.points):
            if form.label not in columns:
                continue
            varied = stacks.copy()
            varied[n] = components(form, loops, np.eye(form.variables, dtype=np.int64), prime)
            row[columns[form.label]] += contract(diagram, varied, prime)
        tick()
    return rows % prime


def _has_full_rank(diagrams: list[Diagram], tick: Callable[[], object]) -> bool:
    # One point has to do, so the trials with the widest spread come first.
    return any(
        len(pivots(jacobian(diagrams, trial, tick), trial_prime(trial))) == len(diagrams)
        for trial in reversed(TRIALS)
    )


def _tangent_rank(forms: list[Form], trial: int) -> int:
    """Return the rank of the three tangent vectors of theorem 9, at a trial's first point."""
    columns = []
    for form in forms:
        n = form.order
        # The further 0 is read as T_(−1) and as T_(n+1), each of which has the factor 0.
        point = [*coordinates(form, trial, 1)[0], 0]
        for j in range(n + 1):
            columns.append([j * point[j - 1], (n - j) * point[j + 1], (n - 2 * j) * point[j]])
    prime = trial_prime(trial)
    return len(pivots(np.array(columns, np.int64).T % prime, prime))
