"""The paper's descriptor: a set of invariants at the centre of a standardised patch."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.algebra.matrices import independent_vectors
from rdialg.experiments.distances import chi_square
from rdialg.experiments.patches.layout import RADIUS
from rdialg.experiments.patches.methods import pair_distances
from rdialg.imaging.jets import evaluate_jets
from rdialg.imaging.request import Request
from rdialg.invariants.invariant import Invariant
from rdialg.invariants.sets import invariant_set
from rdialg.system.threads import stoppable

SIGMAS = tuple(range(2, 21, 2))
BOUNDS = ((3, 3), (3, 4), (4, 3), (4, 4))  # degree and order
KINDS = {"S_L": "linear", "S_P": "polynomial", "S_F": "functional"}

Sets = Mapping[str, Sequence[Invariant]]

_COLUMNS = 24  # invariants evaluated at once: with a million patches, 96 MB
_PIECE = 4096  # patches at a time


def paper_sets() -> Sets:
    """Return the paper's twelve sets."""
    return _sets_of(KINDS)


def corrected_sets() -> Sets:
    """Return our twelve, and each of the paper's polynomial sets with the generators it misses."""
    sets = _sets_of(KINDS.values())
    for degree, order in BOUNDS:
        missed = missed_generators(degree, order)
        if missed:
            sets[f"S_P({degree},{order})+missed"] = (*invariant_set("S_P", degree, order), *missed)
    return sets


def _sets_of(kinds: Iterable[str]) -> dict[str, Sequence[Invariant]]:
    return {
        f"{kind}({degree},{order})": invariant_set(kind, degree, order)
        for kind in kinds
        for degree, order in BOUNDS
    }


def missed_generators(degree: int, order: int) -> list[Invariant]:
    """Return the fewest of our generators that make the paper's polynomial set generate.

    >>> len(missed_generators(3, 3)), len(missed_generators(3, 4))
    (0, 8)
    """
    ours = invariant_set("polynomial", degree, order)
    products = [member for member in invariant_set("linear", degree, order) if member not in ours]
    known = [*products, *invariant_set("S_P", degree, order)]
    # Vectors are kept in order, so one of ours is kept just if the known ones do not give it.
    vectors = [_coefficients(member) for member in (*known, *ours)]
    return [ours[i - len(known)] for i in independent_vectors(vectors) if i >= len(known)]


def _coefficients(member: Invariant) -> dict[Any, int]:
    return {monomial: int(coefficient) for monomial, coefficient in member.terms.items()}


class Study:
    """Sets of invariants at several scales, computed from one table of derivatives.

    The sets overlap and chi-square is a sum over invariants, so the invariants are grouped by the
    sets that they belong to, and each group is evaluated and compared only once.
    """

    def __init__(self, sets: Sets, sigmas: Sequence[float], *, scale_normalize: bool) -> None:
        self.sets = sets
        owners: dict[Invariant, list[str]] = defaultdict(list)
        for name, members in sets.items():
            for member in members:
                owners[member].append(name)
        groups: dict[tuple[str, ...], list[Invariant]] = defaultdict(list)
        for member, names in owners.items():
            groups[tuple(names)].append(member)
        # These requests only run programs on jets, so their scale is not used.
        self._groups = [
            (names, Request(members[start : start + _COLUMNS], sigma=1))
            for names, members in groups.items()
            for start in range(0, len(members), _COLUMNS)
        ]
        deepest = max(owners, key=lambda member: member.order)
        request = Request(deepest, sigmas, scale_normalize=scale_normalize)
        self.sigmas = request.sigmas
        self._filters = np.stack([_cut_to_patch(request.filters(s)) for s in self.sigmas])
        orders = np.arange(deepest.order + 1)
        self._used = np.add.outer(orders, orders) <= deepest.order

    def jets(self, patches: NDArray) -> NDArray[np.float32]:
        """Return the derivatives at the centres, as (patches, scales, derivatives)."""
        pixels: NDArray = patches.astype(np.float32)
        pixels -= pixels.mean(axis=(1, 2), keepdims=True)
        deviation = np.sqrt(np.einsum("nij,nij->n", pixels, pixels) / pixels[0].size)
        pixels /= np.where(deviation > 0, deviation, 1)[:, None, None]
        scales, orders, width = self._filters.shape
        down = (self._filters.reshape(-1, width) @ pixels).reshape(-1, scales, orders, width)
        return (down @ self._filters.transpose(0, 2, 1))[..., self._used]

    def values(self, jets: NDArray, request: Request) -> NDArray[np.float32]:
        """Return the invariants of ``request`` from the jets of one scale."""
        values = np.empty((len(jets), len(request.invariants)), dtype=np.float32)
        for start in stoppable(range(0, len(jets), _PIECE)):
            piece = jets[start : start + _PIECE]
            square = np.zeros((len(piece), *self._used.shape))
            square[:, self._used] = piece
            evaluate_jets(request, square, values[start : start + _PIECE])
        return values

    def distances(self, jets: NDArray, rows: NDArray) -> dict[str, NDArray[np.float32]]:
        """Return each set's chi-square distances between these rows of one scale's jets."""
        totals = {name: np.zeros(len(rows), dtype=np.float32) for name in self.sets}
        for names, request in self._groups:
            part = pair_distances(self.values(jets, request), rows, chi_square)
            for name in names:
                totals[name] += part
        return totals


def _cut_to_patch(filters: NDArray) -> NDArray[np.float32]:
    # As in the paper, the filters end where the patch does; `patch_invariants` would reflect it.
    padded = np.pad(filters, ((0, 0), (RADIUS, RADIUS)))
    centre = padded.shape[1] // 2
    return padded[:, centre - RADIUS : centre + RADIUS + 1].astype(np.float32)
