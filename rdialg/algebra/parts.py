"""The exact linear map from a whole tensor's entries to its parts' components, and back.

`rdialg.kinds` states each part as a contraction. Here that is multiplied out, and the square
matrix of all the parts together is inverted over the rationals. That the inverse exists is the
proof that the parts lose nothing.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache
from itertools import permutations, product

from flint import fmpq_mat

from rdialg.algebra.contraction import permutation_sign
from rdialg.algebra.rings import as_fmpq, as_fraction
from rdialg.algebra.traceless import in_free_components, multinomial, traceless_part
from rdialg.kinds import ITSELF, Axes, Kind, Part, Whole
from rdialg.space import Space, Variable, exponents, free_exponents

InEntries = dict[Axes, Fraction]  # a combination of a whole tensor's stored entries
InParts = dict[Variable, Fraction]  # a combination of its parts' free components

_FREE_INDICES = "ijkl"


def axes_of(powers: Iterable[int]) -> Axes:
    """Return the rising indices that have each axis so many times.

    >>> axes_of((2, 0, 1))
    (0, 0, 2)
    """
    return tuple([axis for axis, power in enumerate(powers) for _ in range(power)])


@cache
def in_entries(whole: Whole, variable: Variable) -> InEntries:
    """Return a component of one of a tensor's parts, in the tensor's stored entries.

    >>> from rdialg.kinds import listed_tensor, read_kind
    >>> matrix = listed_tensor("A", read_kind("T2"), 2, 0)
    >>> in_entries(matrix, (matrix.parts[1], 1, 1))
    {(0, 1): Fraction(1, 2), (1, 0): Fraction(-1, 2)}
    """
    part, powers = variable[0], variable[1:]
    definition = whole.definitions[whole.parts.index(part)]
    if definition == ITSELF:
        return {axes_of(powers): Fraction(1)}
    assert isinstance(part, Part)
    unprojected = {powers: Fraction(1)}
    if part.kind.symmetry == "H":
        unprojected = traceless_part(powers)
    total: InEntries = defaultdict(Fraction)
    for own_powers, weight in unprojected.items():
        if whole.is_field:
            terms = _field_terms(definition, own_powers, part.level)
        else:
            terms = _contraction_terms(definition, own_powers, part.kind)
        for coefficient, axes in terms:
            sign, stored = whole.kind.stored_entry(axes)
            total[stored] += sign * weight * coefficient
    return {axes: coefficient for axes, coefficient in sorted(total.items()) if coefficient}


def in_parts(whole: Whole, axes: Axes, dimension: int) -> InParts:
    """Return any entry of a whole tensor, in its parts' free components.

    >>> from rdialg.kinds import listed_tensor, read_kind
    >>> in_parts(listed_tensor("A", read_kind("T2"), 2, 0), (1, 0), 2)
    {(0, 1, 1): Fraction(1, 1), (1, 1, 1): Fraction(-1, 1)}
    """
    sign, stored = whole.kind.stored_entry(axes)
    if not sign:
        return {}
    if whole.definitions != (ITSELF,):
        return _inverse_map(whole, dimension)[stored]
    variable = (whole.parts[0], *map(stored.count, range(dimension)))
    if whole.kind.symmetry == "H":
        return {free: Fraction(n) for free, n in in_free_components(variable).items()}
    return {variable: Fraction(sign)}


@cache
def _inverse_map(whole: Whole, dimension: int) -> dict[Axes, InParts]:
    entries = whole.kind.stored_entries(dimension)
    variables = [
        (part, *powers)
        for part in whole.parts
        if isinstance(part, Part)
        for powers in free_exponents(part.kind, dimension)
    ]
    forward = [
        [as_fmpq(in_entries(whole, variable).get(axes, Fraction(0))) for axes in entries]
        for variable in variables
    ]
    backward = fmpq_mat(forward).inv().tolist()
    return {
        axes: {v: as_fraction(weight) for v, weight in zip(variables, row, strict=True) if weight}
        for axes, row in zip(entries, backward, strict=True)
    }


def _contraction_terms(
    definition: str, powers: tuple[int, ...], kind: Kind
) -> Iterator[tuple[Fraction, Axes]]:
    """Yield the terms of a definition's symmetric or skew part, at one component."""
    rising = axes_of(powers)
    if kind.symmetry == "A":
        arrangements = {rising: Fraction(1, 2), rising[::-1]: Fraction(-1, 2)}
    else:
        arrangements = dict.fromkeys(permutations(rising), Fraction(1, multinomial(powers)))
    added, *subtracted = definition.split(" - ")
    for free, weight in arrangements.items():
        for sign, axes in _summands(added, free, len(powers)):
            yield sign * weight, axes
        for contraction in subtracted:
            for sign, axes in _summands(contraction, free, len(powers)):
                yield -sign * weight, axes


def _summands(contraction: str, free: Axes, dimension: int) -> Iterator[tuple[int, Axes]]:
    """Yield the sign of the ε's and the tensor's entry, for each value of the repeated indices."""
    *epsilons, tensor = contraction.split(",")
    repeated = sorted(set(tensor) - set(_FREE_INDICES))
    for values in product(range(dimension), repeat=len(repeated)):
        axis_of = dict(zip(_FREE_INDICES, free, strict=False))
        axis_of.update(zip(repeated, values, strict=True))
        sign = 1
        for indices in epsilons:
            sign *= levi_civita(tuple([axis_of[index] for index in indices]))
        if sign:
            yield sign, tuple([axis_of[index] for index in tensor])


def levi_civita(axes: Axes) -> int:
    """Return an entry of ε."""
    return permutation_sign(axes) if len(set(axes)) == len(axes) else 0


def _field_terms(
    vector: str, powers: tuple[int, ...], level: int
) -> Iterator[tuple[Fraction, Axes]]:
    """Yield the terms of a vector's symmetrised derivatives, with Laplacians up to a level."""
    dimension, order = len(powers), sum(powers)
    for axis, power in enumerate(powers):
        if not power:
            continue
        further = list(axes_of(powers))
        further.remove(axis)
        share = Fraction(power, order)  # of the arrangements that give this axis to the vector
        for sign, entry in _vector_terms(vector, axis, dimension):
            laplacians = (level - len(further) - len(entry[1:])) // 2
            for halves in exponents(laplacians, dimension):
                doubled = 2 * axes_of(halves)
                yield sign * share * multinomial(halves), (*entry, *further, *doubled)


def _vector_terms(vector: str, axis: int, dimension: int) -> list[tuple[int, Axes]]:
    """Return one component of a vector made from the field: (sign, (component, *derivatives))."""
    axes = range(dimension)
    match vector:
        case "field":
            return [(1, (axis,))]
        case "curl":
            return [(levi_civita((axis, a, b)), (b, a)) for a in axes for b in axes]
        case "grad curl":
            return [(levi_civita((a, b)), (b, a, axis)) for a in axes for b in axes]
        case _:
            return [(1, (a, a, axis)) for a in axes]


def paired_entry(space: Space, axes: Axes) -> InParts:
    """Return what multiplies one entry of a covariant T in the invariant that stands for T.

    That invariant is the full contraction of T with the marked tensor, summed over all entries. SL
    keeps no dot product, so there each pair of indices is contracted with ε.
    """
    assert space.marked
    sign = 1
    if not space.keeps_lengths:
        sign, axes = _turned(axes)
    entry = in_parts(space.marked, axes, space.dimension)
    return {variable: sign * weight for variable, weight in entry.items()}


def marked_for_entry(space: Space, axes: Axes) -> InParts:
    """Return the marked components at which that invariant is one entry of the covariant.

    They are those of the unit tensor, projected orthogonally onto the kind. The others are zero.

    >>> marked_for_entry(Space(covariants="H2"), (0, 0))
    {(10000, 2, 0): Fraction(1, 2)}
    """
    marked, dimension = space.marked, space.dimension
    assert marked
    sign = 1
    if not space.keeps_lengths:
        sign, axes = _turned(axes)
    own_sign, stored = marked.kind.stored_entry(axes)
    share = Fraction(sign * own_sign, _equal_entries(marked.kind, stored))
    values = {}
    for variable in space.variables(space.marked_tensors):
        if marked.kind.symmetry == "H":
            powers = tuple(map(stored.count, range(dimension)))
            weight = traceless_part(variable[1:]).get(powers)
        else:
            weight = in_entries(marked, variable).get(stored)
        if weight and share:
            values[variable] = weight * share
    return values


def _turned(axes: Axes) -> tuple[int, Axes]:
    """Return the one entry that ε's pair with an entry in the plane, after its sign."""
    return (-1) ** sum(axes), tuple([1 - axis for axis in axes])


def _equal_entries(kind: Kind, stored: Axes) -> int:
    """Count the entries for which a stored one stands."""
    if kind.symmetry in "SH":
        return multinomial(tuple(map(stored.count, set(stored))))
    return len([axes for axes in set(permutations(stored)) if kind.stored_entry(axes)[1] == stored])
