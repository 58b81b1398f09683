"""Invariants and covariants of arrays of tensors: the public function, and its arguments."""

import sys
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rdialg.errors import InputError
from rdialg.imaging.naming import read_members
from rdialg.imaging.request import bound_trees, checked_jobs
from rdialg.invariants.sets import as_list
from rdialg.pixels.arrays import as_array, is_dask
from rdialg.program.inputs import wholes_in
from rdialg.tensors.evaluating import evaluate, plan_of
from rdialg.tensors.layouts import Layouts, storages
from rdialg.tensors.naming import array_name, name_of, space_of_arrays, whole_named
from rdialg.tensors.unpacking import Source


def tensor_invariants(
    tensors: Mapping[str, ArrayLike],
    invariants: Any,
    *,
    layout: Layouts = None,
    jobs: int | None = None,
    parameters: Mapping[str, float] | None = None,
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    field: str | None = None,
    covariants: str | None = None,
) -> Any:
    """Evaluate invariants, or tensor-valued formulas, on arrays of tensors.

    Parameters
    ----------
    tensors : dict of str to array
        Each tensor by its name, on the array's last axes, where index 0 is x. The leading axes
        broadcast. If the invariants are text, each key also states the kind, as in ``"S:H2"``.
        Unnamed tensors are f, g, h, c4; a jet's are F1, F2, G1; and a vector field's are U, DU,
        D2U, with ``DU[..., i, j]`` the derivative of component i along axis j. Integers are taken
        as they are. If any is a Dask array the result is lazy. If any is a PyTorch tensor, so is
        the result, which autograd can differentiate twice.
    invariants : str, Invariant or a list of them
        Formulas such as ``"tr(S W^2)"``, a set's name such as ``"polynomial(6)"``, or what
        `invariant_set` and `expand` give, which keep their space.
    layout : str or dict of str to str, optional
        How the packed arrays store a pair of indices: ``"voigt"``, ``"voigt-strain"`` (with the
        shears doubled), ``"mandel"``, or the components' order, as in ``"xx xy xz yy yz zz"``. A
        matrix is then (..., 6), ``piezo`` (..., 3, 6) and ``elasticity`` (..., 6, 6). Whole
        tensors need none, and a layout is never guessed.
    jobs : int, optional
        The most threads to use; by default one for each core, or for each chunk of a Dask array.
        The result does not depend on it.
    parameters : dict of str to float, optional
        The numbers for the formulas' parameters, such as ``{"k": 0.04}``.
    dimension : {2, 3}, optional
        By default that of the invariants or, for text, that which the arrays' shapes show.
    group, channels, min_order, field, covariants
        As in `invariant_set`. Text such as ``"S W - W S"`` needs no ``covariants``.

    Returns
    -------
    (..., n) float64 array
        With covariants the value's axes follow, as in (..., n, 3, 3), and are never packed. A
        value is NaN where it reads a NaN or masked entry, or where its formula is undefined. With
        PyTorch an undefined quotient or root is 0, and the result is float32 unless a tensor is
        float64.

    Raises
    ------
    InputError
        If an array is missing, surplus or misshapen, if a tensor lacks its kind's symmetry or
        zero trace beyond rounding, or if the values could overflow. Dask arrays raise the last two
        when they are computed.
    TooLargeError
        If the invariants are past a limit, or the result would not fit in memory.

    Examples
    --------
    The trace of a stress and that of its square, from the whole matrix and from its Voigt form:

    >>> stress = [[1, 4, 0], [4, 2, 0], [0, 0, 3]]
    >>> tensor_invariants({"T:S2": stress}, "polynomial(2)").tolist()
    [6.0, 46.0]
    >>> tensor_invariants({"T:S2": [1, 2, 3, 0, 0, 4]}, "polynomial(2)", layout="voigt").tolist()
    [6.0, 46.0]
    """
    if not isinstance(tensors, Mapping) or not tensors:
        raise InputError("the tensors are a dict of arrays by name, such as {'S': S, 'W': W}")
    keywords = {
        "dimension": dimension,
        "group": group,
        "channels": channels,
        "min_order": min_order,
        "field": field,
        "covariants": covariants,
    }
    compute = _values
    if any(map(_is_torch, tensors.values())):
        from rdialg.networks.columns import untraced  # PyTorch is optional

        compute = untraced(_values)
    return compute(tensors, invariants, layout, jobs, parameters, keywords)


def _values(
    tensors: Mapping[str, Any],
    invariants: Any,
    layout: Layouts,
    jobs: int | None,
    parameters: Mapping[str, float] | None,
    keywords: dict[str, Any],
) -> Any:
    arrays = {name_of(key): _as_numbers(name_of(key), given) for key, given in tensors.items()}
    if len(arrays) < len(tensors):
        raise InputError(f"two of the keys {', '.join(map(repr, tensors))} name the same tensor")
    shapes = {name: tuple(array.shape) for name, array in arrays.items()}
    items = as_list(invariants)
    by_key = {key: shapes[name_of(key)] for key in tensors}
    space = space_of_arrays(by_key, items, layout is not None, keywords)
    wholes = {name: whole_named(space, name) for name in arrays}
    kinds = {name: whole.kind for name, whole in wholes.items()}
    stored = storages(kinds, shapes, layout, space.dimension)

    space, members = read_members(items, space)
    trees = bound_trees(members, parameters)
    needed = [array_name(space, whole) for whole in wholes_in(space, trees)]
    missing = [name for name in needed if name not in arrays]
    if missing:
        raise InputError(f"the invariants need {', '.join(missing)}, which the tensors lack")

    sources = [Source(name, wholes[name], stored[name], _epsilon(arrays[name])) for name in arrays]
    if any(map(_is_torch, arrays.values())):
        from rdialg.tensors.differentiable import torch_values

        return torch_values(space, trees, tuple(sources), [*arrays.values()])
    plan = plan_of(space, trees, tuple(sources))
    if any(map(is_dask, arrays.values())):
        from rdialg.tensors.lazy import lazy_values  # Dask is optional

        # Dask has a thread for each chunk.
        return lazy_values(plan, [*arrays.values()], 1 if jobs is None else checked_jobs(jobs))
    return evaluate(plan, [*arrays.values()], checked_jobs(jobs))


def _is_torch(given: object) -> bool:
    """Tell whether something is a tensor of PyTorch, without importing that."""
    torch = sys.modules.get("torch")
    return torch is not None and isinstance(given, torch.Tensor)


def _as_numbers(name: str, given: Any) -> Any:
    """Return an array of real numbers. Only a Dask array stays out of memory."""
    if _is_torch(given):
        from rdialg.networks.columns import check_real

        check_real(name, given)
        return given
    try:
        array = given if is_dask(given) else as_array(given, preserve_range=True)
        # Python's long integers and its fractions come as objects.
        is_objects = array.dtype == object and not is_dask(array)
        if is_objects and all(isinstance(number, Real) for number in array.flat):
            array = array.astype(np.float64)
    except (TypeError, ValueError, RuntimeError, OverflowError) as error:
        raise InputError(f"{name} must be one array of real numbers, but {error}") from None
    if array.dtype.kind not in "buif":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    return array


def _epsilon(array: Any) -> float:
    """Return the relative rounding of an array's numbers, once they are float64."""
    if _is_torch(array):
        from rdialg.networks.columns import epsilon

        return epsilon(array)
    if array.dtype.kind != "f":
        return 0.0
    return float(max(np.finfo(array.dtype).eps, np.finfo(np.float64).eps))
