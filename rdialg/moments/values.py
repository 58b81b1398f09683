"""From shapes to their invariants: normalising the moments, and running the program on them."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imaging.jets import evaluate_joint_jets
from rdialg.imaging.request import Request, check_memory
from rdialg.invariants.formula import tree_of
from rdialg.moments.shapes import Shapes
from rdialg.moments.sums import Frames, Moments, central_moments, find_frames
from rdialg.notation.tree import Absolute, Derivative, Node, Parameter, Power, Product, Sum, walk
from rdialg.operators.graph import Operator
from rdialg.pixels.arrays import warn
from rdialg.space import Space

_PIECE = 1024  # regions evaluated at once
_DIGITS = 290  # float64 holds powers of ten up to 308, and the coefficients need some


def evaluate_shapes(request: Request, shapes: Shapes, normalize: bool) -> NDArray[np.float64]:
    """Return (regions, invariants) for one channel, or for joint ones."""
    frames, space = find_frames(shapes, request.order), request.space
    shape = len(frames.regions), len(request.invariants)
    check_memory(24 * shape[0] * shape[1], "give fewer regions or invariants at a time")
    values = np.full(shape, np.nan)
    mass, length = _units(shapes, frames, space) if normalize else np.ones((2, shape[0]))
    usable = _usable(shapes, frames, length)
    _check_range(request, frames, mass, length, usable)
    affine = np.array([_is_affine(tree_of(each), space) for each in request.invariants])
    for rounded in set(affine.tolist()):
        moments = central_moments(shapes, frames, request.order, rounded=rounded)
        for powers, moment in moments.items():
            moment /= mass * length ** sum(powers)
            if sum(powers) == 1 and len(moment) == 1:
                moment[...] = 0  # and not rounding errors, which a quotient would magnify
        columns = affine == rounded
        for start in range(0, len(usable), _PIECE):
            rows = usable[start : start + _PIECE]
            values[np.ix_(rows, columns)] = _values(request, moments, rows)[:, columns]
    return values


def _units(shapes: Shapes, frames: Frames, space: Space) -> tuple[NDArray, NDArray]:
    """Return the mass and the length that normalise each region."""
    if shapes.points is None:
        return frames.mass, frames.mass ** (1 / space.dimension)
    # A cloud's mass does not grow with it, so it says nothing of the size.
    if space.group == "SL":
        return frames.mass, (frames.width * frames.variance[1]) ** 0.25
    return frames.mass, frames.variance.sum(axis=0) ** 0.5


def _usable(shapes: Shapes, frames: Frames, length: NDArray) -> NDArray[np.intp]:
    """Return the regions that have values, and warn of the others."""
    massless = np.isnan(frames.mass)
    flat = ~massless & ~(length > 0)
    for bad, cause in (
        (massless, "the total of its values is not positive, so it has no centroid"),
        (flat, "its spread is not positive (under SL, in some direction), so it has no size"),
    ):
        if count := int(bad.sum()):
            first = (
                "the shape" if shapes.labels is None else f"region {int(frames.regions[bad][0])}"
            )
            warn(f"{first} gives NaN: {cause}" + f"; so do {count - 1:,} more" * (count > 1))
    return np.flatnonzero(~massless & ~flat)


def _check_range(
    request: Request, frames: Frames, mass: NDArray, length: NDArray, usable: NDArray[np.intp]
) -> None:
    """Refuse units in which products would overflow, or would underflow and pass for zeros."""
    radius = (abs(frames.variance).sum(axis=0) ** 0.5 / length)[usable]
    weight, size = (
        np.log10((frames.mass / mass)[usable]),
        np.log10(np.where(radius == 0, 1, radius)),
    )
    for degree, order in {(each.peak_degree, each.order) for each in request.program.outputs}:
        if not (abs(degree * (weight + order * size)) < _DIGITS).all():
            raise InputError(
                "the values could leave the range of float64; set scale_normalize, or choose "
                "units in which the shapes' masses and sizes are nearer to 1"
            )


def _is_affine(tree: Node, space: Space) -> bool:
    """Tell whether a formula holds nothing but ψ's of the plane and masses."""
    if space.dimension != 2 or any(map(space.is_traceless, range(space.channels))):
        return False
    return all(
        isinstance(node, Fraction | Parameter | Sum | Product | Power | Absolute)
        or (isinstance(node, Derivative) and not any(node.powers))
        or (isinstance(node, Operator) and not any(phi for _, _, phi, _ in node.edges))
        for node in walk(tree)
    )


def _values(request: Request, moments: Moments, rows: NDArray[np.intp]) -> NDArray[np.float64]:
    count = len(next(iter(moments.values())))
    jets = np.zeros((count, len(rows), *[request.order + 1] * request.space.dimension))
    for powers, moment in moments.items():
        place: tuple[Any, ...] = powers[::-1]
        jets[:, :, *place] = moment[:, rows]
    values = np.empty((len(rows), len(request.invariants)))
    evaluate_joint_jets(request, [jets[source] for source in request.sources(count)[0]], values)
    return values
