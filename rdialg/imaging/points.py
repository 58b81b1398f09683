"""Invariants at given points and at the centres of patches, without filtering anything else."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike, DTypeLike, NDArray

from rdialg.imaging.centres import at_centres
from rdialg.imaging.image import as_image
from rdialg.imaging.request import Request
from rdialg.imaging.windows import at_points
from rdialg.pixels.checking import as_channels
from rdialg.space import Tensors, takes_space


@takes_space
def invariants_at(
    image: ArrayLike,
    points: ArrayLike,
    invariants: Any,
    *,
    sigma: ArrayLike,
    scale_normalize: bool = False,
    standardize: bool = False,
    signed_root: bool = False,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    dtype: DTypeLike | None = None,
    jobs: int | None = None,
    spacing: ArrayLike | None = None,
    missing: ArrayLike | None = None,
    parameters: Mapping[str, float] | None = None,
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
    field: str | None = None,
    covariants: str | None = None,
) -> NDArray[Any]:
    """Evaluate invariants at points of an image or, with ``dimension=3``, of a volume.

    Parameters
    ----------
    image : ([depth,] height, width) array
        As in `invariant_maps`. Of a Dask array, only the chunks near the points are read,
        unless it is standardised.
    points : (m, 2) or (m, 3) array
        Positions ``(x, y)`` or ``(x, y, z)``, that is (column, row, slice), inside the image. They
        count pixels, whatever the spacing, and pixel centres are whole numbers. Between them the
        filters themselves are shifted; nothing is interpolated.
    invariants, sigma, scale_normalize, standardize, signed_root, channel_axis, preserve_range
        As in `invariant_maps`, and so are ``dtype``, ``jobs``, ``spacing``, ``missing`` and
        ``parameters``.
    {space}

    Returns
    -------
    (m, n) array
        For whole numbers, what ``invariant_maps(...)[y, x]`` gives, to rounding. With
        ``covariants`` the value's axes follow.

    Raises
    ------
    InputError
        If an argument cannot be used, or a point is outside the image.

    Examples
    --------
    >>> import numpy as np
    >>> y, x = np.mgrid[:64, :64]
    >>> invariants_at(x**2 + 3.0 * y, [(30.25, 20)], ["f10", "f01"], sigma=2).round(6).tolist()
    [[60.5, 3.0]]
    """
    request = Request(
        invariants,
        sigma,
        scale_normalize=scale_normalize,
        standardize=standardize,
        signed_root=signed_root,
        preserve_range=preserve_range,
        dtype=dtype,
        jobs=jobs,
        spacing=spacing,
        parameters=parameters,
        dimension=dimension,
        group=group,
        channels=channels,
        min_order=min_order,
        tensors=tensors,
        field=field,
        covariants=covariants,
    )
    pixels = as_image(image, request, channel_axis, missing)
    return request.shaped(at_points(request, pixels, points))


@takes_space
def patch_invariants(
    patches: ArrayLike,
    invariants: Any,
    *,
    sigma: ArrayLike,
    scale_normalize: bool = False,
    standardize: bool = False,
    signed_root: bool = False,
    channel_axis: int | None = None,
    preserve_range: bool = False,
    dtype: DTypeLike | None = None,
    jobs: int | None = None,
    spacing: ArrayLike | None = None,
    parameters: Mapping[str, float] | None = None,
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
    field: str | None = None,
    covariants: str | None = None,
) -> NDArray[Any]:
    """Evaluate invariants at the centre of each patch.

    Each patch is an image of its own: it is standardised by itself, and where a filter is wider
    than the patch, its borders reflect, as often as needed. The centre of an even side lies
    between two pixels.

    Parameters
    ----------
    patches : (m, [depth,] height, width) array
        With ``channel_axis``, one more axis. No pixel may be missing.
    invariants, sigma, scale_normalize, standardize, signed_root, channel_axis, preserve_range
        As in `invariant_maps`, and so are ``dtype``, ``jobs``, ``spacing`` and ``parameters``.
    {space}

    Returns
    -------
    (m, n) array
        A row for each patch, in the order of `invariant_maps`; `map_names` labels the columns.
        With ``covariants`` the value's axes follow.

    Raises
    ------
    InputError
        If an argument cannot be used, or a patch holds NaN or masked pixels.

    Examples
    --------
    >>> import numpy as np
    >>> patches = np.random.default_rng(0).random((100, 65, 65), np.float32)
    >>> patch_invariants(patches, ["phi11", "phi12"], sigma=[4, 8, 16]).shape
    (100, 6)
    """
    request = Request(
        invariants,
        sigma,
        scale_normalize=scale_normalize,
        standardize=standardize,
        signed_root=signed_root,
        preserve_range=preserve_range,
        dtype=dtype,
        jobs=jobs,
        spacing=spacing,
        parameters=parameters,
        dimension=dimension,
        group=group,
        channels=channels,
        min_order=min_order,
        tensors=tensors,
        field=field,
        covariants=covariants,
    )
    planes = as_channels(
        patches,
        request.channel_axis(channel_axis),
        batch=True,
        dimension=request.space.dimension,
        preserve_range=request.preserve_range,
        dtype=dtype,
    )
    return request.shaped(at_centres(request, planes))
