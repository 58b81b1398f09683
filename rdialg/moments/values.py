"""From shapes to their invariants: normalising the moments, and running the program on them."""

from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imaging.jets import evaluate_joint_jets
from rdialg.imaging.request import Request, check_memory
from rdialg.invariants.formula import tree_of
from rdialg.moments.shapes import Shapes
from rdialg.moments.sums import Frames, Moments, central_moments, find_frames
from rdialg.notation.tree import Derivative, Node, Parameter, distinct, is_leaf
from rdialg.operators.graph import Operator
from rdialg.operators.invariance import is_kept
from rdialg.space import Space
from rdialg.system.warning import warn

_PIECE = 1024  # regions evaluated at once
_DIGITS = 290  # float64 holds powers of ten up to 308, and the coefficients need some
_VALUE_BYTES = 24  # allowed for each value, which is copied on its way out
_AFFINE = Space(group="SL")


def evaluate_shapes(request: Request, shapes: Shapes, normalize: bool) -> NDArray[np.float64]:
    """Return (regions, invariants) for one channel, or for joint ones."""
    space = request.space
    frames = find_frames(shapes, request.order)
    regions = len(frames.regions)
    invariants = len(request.program.outputs)
    check_memory(_VALUE_BYTES * regions * invariants, "give fewer regions or invariants at a time")
    values = np.full((regions, invariants), np.nan)
    if normalize:
        mass, length = _units(shapes, frames, space)
    else:
        mass = length = np.ones(regions)
    usable = _usable(shapes, frames, length)
    _check_range(request, frames, mass, length, usable)
    # Affine invariants are more accurate on whitened shapes, which would change the others.
    is_affine = np.array([_is_affine(tree_of(each), space) for each in request.invariants])
    is_affine = is_affine.repeat(invariants // len(request.invariants))  # for each entry
    for whitened in set(is_affine.tolist()):
        moments = central_moments(shapes, frames, request.order, whitened=whitened)
        _normalize(moments, mass, length)
        columns = is_affine == whitened
        for start in range(0, len(usable), _PIECE):
            rows = usable[start : start + _PIECE]
            values[np.ix_(rows, columns)] = _values(request, moments, rows)[:, columns]
    return values


def _normalize(moments: Moments, mass: NDArray, length: NDArray) -> None:
    """Bring the moments to these units, in place."""
    for powers, moment in moments.items():
        order = sum(powers)
        moment /= mass * length**order
        is_one_channel = len(moment) == 1
        if order == 1 and is_one_channel:
            moment[...] = 0  # and not rounding errors, which a quotient would magnify


def _units(shapes: Shapes, frames: Frames, space: Space) -> tuple[NDArray, NDArray]:
    """Return the mass and the length that normalise each region."""
    if shapes.points is None:
        return frames.mass, frames.mass ** (1 / space.dimension)
    # A cloud's mass does not grow with it, so it says nothing of the size.
    if not space.keeps_lengths:
        determinant = frames.residual * frames.variance[1]  # of the covariance
        return frames.mass, determinant**0.25
    return frames.mass, frames.variance.sum(axis=0) ** 0.5


def _usable(shapes: Shapes, frames: Frames, length: NDArray) -> NDArray[np.intp]:
    """Return the regions that have values, and warn of the others."""
    massless = np.isnan(frames.mass)
    flat = ~massless & ~(length > 0)
    for bad, cause in (
        (massless, "the total of its values is not positive, so it has no centroid"),
        (flat, "its spread is not positive (under SL, in some direction), so it has no size"),
    ):
        count = int(bad.sum())
        if count == 0:
            continue
        first = "the shape" if shapes.labels is None else f"region {int(frames.regions[bad][0])}"
        message = f"{first} gives NaN: {cause}"
        if count > 1:
            message += f"; so do {count - 1:,} more"
        warn(message)
    return np.flatnonzero(~massless & ~flat)


def _check_range(
    request: Request, frames: Frames, mass: NDArray, length: NDArray, usable: NDArray[np.intp]
) -> None:
    """Refuse units in which products would overflow, or would underflow and pass for zeros."""
    radius = (abs(frames.variance).sum(axis=0) ** 0.5 / length)[usable]
    mass_digits = np.log10((frames.mass / mass)[usable])
    radius_digits = np.log10(np.where(radius == 0, 1, radius))
    for degree, order in {(each.peak_degree, each.order) for each in request.program.outputs}:
        # A moment of order k is about mass · radius^k.
        digits = degree * (mass_digits + order * radius_digits)
        if not (abs(digits) < _DIGITS).all():
            raise InputError(
                "the values could leave the range of float64; set scale_normalize, or choose "
                "units in which the shapes' masses and sizes are nearer to 1"
            )


@lru_cache(maxsize=256)
def _is_affine(tree: Node, space: Space) -> bool:
    """Tell whether a formula holds nothing but ψ's of the plane and masses."""
    # Shapes are whitened only in the plane, and a shear would not keep a tensor traceless.
    # A covariant would be sheared with its shape.
    if space.dimension != _AFFINE.dimension or space.has_traceless or space.marked:
        return False
    return all(_is_affine_leaf(node) for node in distinct(tree) if is_leaf(node))


def _is_affine_leaf(leaf: Node) -> bool:
    if isinstance(leaf, Operator):
        return is_kept(_AFFINE, leaf)
    if isinstance(leaf, Derivative):
        return not any(leaf.powers)  # the mass
    return isinstance(leaf, Fraction | Parameter)


def _values(request: Request, moments: Moments, rows: NDArray[np.intp]) -> NDArray[np.float64]:
    """Return the invariants of some regions, whose moments stand in for derivatives."""
    channels = len(next(iter(moments.values())))
    jets = np.zeros((channels, len(rows), *[request.order + 1] * request.space.dimension))
    for powers, moment in moments.items():
        place: tuple[Any, ...] = powers[::-1]  # a jet has x last
        jets[:, :, *place] = moment[:, rows]
    (sources,) = request.sources(channels)
    values = np.empty((len(rows), len(request.program.outputs)))
    evaluate_joint_jets(request, [jets[source] for source in sources], values)
    return values
