"""Patch invariants as a step of a scikit-learn pipeline.

Stored pipelines name this module and the class's attributes, so none of them can be renamed.
"""

import math
from collections.abc import Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.exceptions import NotFittedError

from rdialg.errors import InputError
from rdialg.imaging.centres import at_centres
from rdialg.imaging.request import Request
from rdialg.pixels.checking import as_channels, as_pixels, check_finite_patches
from rdialg.space import Tensors, takes_space
from rdialg.system.warning import warn


@takes_space
class PatchInvariants(TransformerMixin, BaseEstimator):
    """Describe each patch by invariants at its centre.

    Nothing is learnt: `fit` only checks the parameters and the patches, and notes their size. ``X``
    is an (m, [depth,] height, width) array, with one more axis for ``channel_axis``, or (m, pixels)
    with a patch in each row. With ``covariants``, each entry of a value is a column of its own.

    Parameters
    ----------
    invariants : str, Invariant or a list of them
        Formulas or sets, as in `invariant_maps`.
    sigma : float or list of float
        The Gaussian's standard deviation, in the units of ``spacing``.
    patch_shape : tuple of int, optional
        The shape of the patch in a row of a 2-D ``X``. By default it is a square or a cube.
    scale_normalize, standardize, signed_root, channel_axis, preserve_range, dtype, jobs
        As in `patch_invariants`, and so are ``spacing`` and ``parameters``.
    {space}

    Attributes
    ----------
    n_features_in_ : int
        The number of samples in one patch.
    n_channels_ : int
        The number of channels in one patch.

    Raises
    ------
    InputError
        From `fit` and `transform`, if a parameter cannot be used, a patch holds NaN or masked
        pixels, or the channels or the length of the rows are not those that were fitted.

    Examples
    --------
    >>> patches = np.random.default_rng(0).random((10, 33, 33))
    >>> step = PatchInvariants(["phi11", "phi12"], sigma=3)
    >>> step.fit_transform(patches).shape, step.get_feature_names_out().tolist()
    ((10, 2), ['phi11', 'phi12'])
    """

    # For the stored pipelines that lack these two.
    field: str | None = None
    covariants: str | None = None

    def __init__(
        self,
        invariants: Any = "functional",
        *,
        sigma: ArrayLike = 2.0,
        patch_shape: tuple[int, ...] | None = None,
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
    ) -> None:
        self.invariants = invariants
        self.sigma = sigma
        self.patch_shape = patch_shape
        self.scale_normalize = scale_normalize
        self.standardize = standardize
        self.signed_root = signed_root
        self.channel_axis = channel_axis
        self.preserve_range = preserve_range
        self.dtype = dtype
        self.jobs = jobs
        self.spacing = spacing
        self.parameters = parameters
        self.dimension = dimension
        self.group = group
        self.channels = channels
        self.min_order = min_order
        self.tensors = tensors
        self.field = field
        self.covariants = covariants

    def fit(self, X: ArrayLike, y: object = None) -> Self:
        """Check the parameters and the patches ``X``; ``y`` is ignored."""
        request = self._request()
        _, channels = self._patches(X, request)
        request.sources(len(channels))  # refuses channels that do not suit joint invariants
        if not channels.shape[1]:
            raise InputError("there are no patches to fit")
        for patches in channels:
            check_finite_patches(patches, 0)
        self.n_channels_ = len(channels)
        self.n_features_in_ = len(channels) * math.prod(channels.shape[2:])
        return self

    def transform(self, X: ArrayLike) -> NDArray[Any]:
        """Return the (m, n) invariants of the patches."""
        request = self._request()
        as_rows, channels = self._patches(X, request)
        # It may be used unfitted, and then any patches will do.
        if len(channels) != getattr(self, "n_channels_", len(channels)):
            raise InputError(f"the patches have {len(channels)} channels, not {self.n_channels_}")
        features = len(channels) * math.prod(channels.shape[2:])
        if features != getattr(self, "n_features_in_", features):
            # Rows are cut into patches by their length. Whole patches of any size have a centre.
            message = (
                f"X has {features} features, but PatchInvariants is expecting "
                f"{self.n_features_in_} features as input: it was fitted on patches of another size"
            )
            if as_rows:
                raise InputError(message)
            warn(message)
        return at_centres(request, channels)

    def get_feature_names_out(self, input_features: object = None) -> NDArray[np.object_]:
        """Return the name of each column, with its scale and channel where there are several."""
        if self.channel_axis is not None and not hasattr(self, "n_channels_"):
            raise NotFittedError("call fit first: the names depend on the number of channels")
        return np.array(self._request().names(getattr(self, "n_channels_", None)), dtype=object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        tags.input_tags.three_d_array = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _request(self) -> Request:
        options = self.get_params(deep=False)
        del options["patch_shape"], options["channel_axis"]
        return Request(**options)

    def _patches(self, X: ArrayLike, request: Request) -> tuple[bool, NDArray[Any]]:
        """Return whether the patches came as rows, and them with the channels first."""
        dimension = request.space.dimension
        channel_axis = request.channel_axis(self.channel_axis)
        array = as_pixels(X, channel_axis, True, dimension, request.preserve_range, self.dtype)
        as_rows = array.ndim == 2
        if as_rows:
            array = self._unflattened(array, dimension)
        return as_rows, as_channels(array, channel_axis, batch=True, dimension=dimension)

    def _unflattened(self, rows: NDArray[Any], dimension: int) -> NDArray[Any]:
        count, pixels = rows.shape
        shape = self.patch_shape
        if shape is None:
            side = round(pixels ** (1 / dimension))
            shape = (side,) * dimension
        try:
            return rows.reshape(count, *shape)
        except (TypeError, ValueError):
            raise InputError(
                f"a row of {pixels} pixels is not a patch of shape {shape}; set patch_shape"
            ) from None
