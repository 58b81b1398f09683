"""Invariants of the central moments of shapes.

A rotation mixes the moments of order k just as it mixes the derivatives of order k. So every
formula of the notation applies to them, and the program that runs on derivatives evaluates it.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdialg.errors import InputError
from rdialg.imaging.naming import output_names, repeats
from rdialg.imaging.request import Request
from rdialg.invariants.formula import space_of
from rdialg.invariants.sets import as_list, members_of, read_set_name
from rdialg.moments.shapes import cloud_shapes, image_shapes
from rdialg.moments.values import evaluate_shapes
from rdialg.space import Space, Tensors, make_space, takes_space
from rdialg.system.warning import warn


@takes_space
def moment_invariants(
    image: ArrayLike | None,
    invariants: Any,
    *,
    labels: ArrayLike | None = None,
    points: ArrayLike | None = None,
    spacing: ArrayLike | None = None,
    scale_normalize: bool = False,
    signed_root: bool = False,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    parameters: Mapping[str, float] | None = None,
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
    field: str | None = None,
    covariants: str | None = None,
) -> NDArray[np.float64]:
    """Evaluate invariants on the central moments of an image, its regions, or a point cloud.

    ``f_pq`` stands for the sum of ``mass * x**p * y**q`` about the centroid, so ``f00`` is the
    mass. x runs along the columns, y along the rows and z along the slices. A pixel is a point at
    its centre, whose mass is its value times its area or volume.

    Parameters
    ----------
    image : (height, width) or (depth, height, width) array, or None
        The density; a volume needs ``dimension=3``. Integers are divided by their type's largest
        value. With ``points`` it is their (m,) weights, taken as they are. With ``labels`` or
        ``points``, None gives every pixel or point the value 1.
    invariants : str, Invariant or a list of them
        Formulas or sets, of order at most 12. The moments of order 1 are zero, so for one channel
        a set's name stands for ``invariant_set(name, min_order=2)`` unless ``min_order`` is given.
    labels : array of whole numbers, optional
        The region of each pixel or point. 0 is the background, whose values are not read.
    points : (m, 2) or (m, 3) array, optional
        A point cloud, as rows (x, y) or, with ``dimension=3``, (x, y, z).
    spacing : float or list of float, optional
        The distance between pixels, in the order of the array's axes. Not for ``points``.
    scale_normalize : bool
        Take out the shape's size, by dividing the moments of order k by ``mass * length**k``. In
        an image the length is ``mass ** (1 / dimension)``, as in Hu's normalisation. In a cloud it
        is the root-mean-square radius, and under SL the fourth root of the covariance's
        determinant.
    signed_root : bool
        Give ``sign(v) * abs(v) ** (1 / degree)`` for each value ``v``.
    channel_axis : int, optional
        The axis that holds the channels. Each is evaluated by itself, unless ``channels`` or
        ``tensors`` joins them: then they share the centroid, mass and length of their mean. A
        grey image supplies all of the ``tensors``, and a traceless one is that part of its moments.
    preserve_range : bool
        Take an image's integers as they are.
    parameters : dict of str to float, optional
        The values of the formulas' parameters.
    {space}

    Returns
    -------
    (n,) float64 array, or (regions, n) with ``labels``
        A row for each positive label that occurs, in increasing order, as in scikit-image's
        ``regionprops``. The last axis runs over separate channels, and within each over the
        invariants. A value is NaN where its formula is undefined. All are NaN, with a warning, for
        a shape whose mass is not positive, or that has no length to normalise by. With
        ``covariants`` the value's axes follow, and their index 0 is x.

    Raises
    ------
    InputError
        If an argument cannot be used, as a vector field cannot, or the values would leave the range
        of float64.
    TooLargeError
        If the invariants are past a limit, or the result would not fit in memory.

    References
    ----------
    .. [1] M. K. Hu, "Visual pattern recognition by moment invariants", IRE Transactions on
           Information Theory 8, 179-187, 1962.

    Examples
    --------
    >>> moment_invariants(None, ["f00", "f20", "phi11"], points=[(0, 0), (6, 8)]).tolist()
    [2.0, 18.0, 50.0]
    >>> labels = [[1, 1, 0, 7], [1, 1, 0, 7], [0, 0, 0, 7], [0, 0, 0, 7]]  # a square and a bar
    >>> moment_invariants(None, "phi11", labels=labels, scale_normalize=True).tolist()
    [[0.125], [0.3125]]
    """
    items = as_list(invariants)
    space = make_space(
        dimension, group, channels, min_order, tensors, field, covariants, default=space_of(items)
    )
    if space.field == "vector":
        raise InputError(
            "moments are those of a mass, whose centroid a vector field does not have; "
            "for a field's derivatives use invariant_maps"
        )
    if min_order is None and space.channels == 1 and not space.tensors:
        items = [member for item in items for member in _from_order_two(item, space)]
        min_order = 1  # so that a formula beside them may hold the mass
    request = Request(
        items,
        sigma=1,  # unused, as nothing is filtered
        signed_root=signed_root,
        jobs=1,
        parameters=parameters,
        dimension=dimension,
        group=group,
        channels=channels,
        min_order=min_order,
        tensors=tensors,
        field=field,
        covariants=covariants,
    )
    if points is None:
        shapes = image_shapes(image, labels, space.dimension, spacing, channel_axis, preserve_range)
    elif spacing is None:
        shapes = cloud_shapes(image, labels, space.dimension, points, channel_axis)
    else:
        raise InputError("spacing is for pixels; multiply the points by it instead")
    times = repeats(space, len(shapes.weights))
    if len(shapes.weights) == times:  # a joint channel's centroid need not be the shared one
        _warn_of_first_order(request)
    parts = []
    for weights in np.split(shapes.weights, times):
        # What overflows is refused, and a shape's NaN is warned of.
        with np.errstate(all="ignore"):
            parts.append(
                evaluate_shapes(request, shapes._replace(weights=weights), scale_normalize)
            )
    values = request.shaped(np.hstack(parts))
    return values[0] if labels is None else values


def _from_order_two(item: Any, space: Space) -> list[Any]:
    """Return the members of one of our sets without order 1, and anything else as it is."""
    with suppress(InputError):  # it is no set's name, or one whose fault is reported later
        name = read_set_name(space, item, None, None)
        if not name.from_paper and name.order > 1:
            return members_of(name._replace(space=space._replace(min_order=2)))
    return [item]


def _warn_of_first_order(request: Request) -> None:
    every = output_names(request.space, request.invariants)
    names = [
        name
        for name, output in zip(every, request.program.outputs, strict=True)
        if any(sum(powers) == 1 for _, *powers in output.derivatives)
    ]
    if not names:
        return
    message = f"the moments of order 1 are zero about the centroid, but {names[0][:60]} holds them"
    if len(names) > 1:
        message += f", and so do {len(names) - 1:,} more"
    warn(f"{message}; a set with min_order=2 has none")
