"""Which values an image gives, in which order, and their names."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

from numpy.typing import ArrayLike

from rdialg.errors import InputError
from rdialg.imaging.scales import checked_sigmas
from rdialg.invariants.formula import space_of
from rdialg.invariants.invariant import Invariant
from rdialg.invariants.sets import as_invariants, as_list
from rdialg.limits import MAX_MAPPED_INVARIANTS, MAX_NAMED_CHANNELS
from rdialg.notation.printing import axis_letters
from rdialg.program.covariants import value_entries
from rdialg.program.tuned import check_limit
from rdialg.space import Space, Tensors, checked_whole, make_space, takes_space
from rdialg.system.warning import cached_if_silent
from rdialg.system.wording import plural

_MAX_ENTRIES = 9 * MAX_MAPPED_INVARIANTS  # of all the values, so that as many matrices pass


@takes_space
def map_names(
    invariants: Any,
    *,
    sigma: ArrayLike,
    image_channels: int | None = None,
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
    field: str | None = None,
    covariants: str | None = None,
) -> list[str]:
    """Name the n values that `invariant_maps`, `invariants_at` and `patch_invariants` give.

    Parameters
    ----------
    invariants : str, Invariant or a list of them
        Formulas or sets, as given to `invariant_maps`.
    sigma : float or list of float
        The scales. A single one does not show in the names.
    image_channels : int, optional
        The length of the image's ``channel_axis``, where each channel is evaluated by itself.
    {space}

    Returns
    -------
    list of str
        Each invariant's name, with its scale and its channel where there are several. These are
        the names that ``rdialg features`` writes, which with ``covariants`` adds each entry.

    Raises
    ------
    InputError
        If an argument cannot be used.

    Examples
    --------
    >>> map_names("polynomial(2,2)", sigma=2)
    ['phi11', 'phi12', 'phi12^2']
    >>> map_names("phi11", sigma=[1, 2.5], image_channels=2)[1:3]
    ['phi11 sigma=2.5 channel=0', 'phi11 sigma=1 channel=1']
    """
    space, members = read_invariants(
        invariants,
        dimension=dimension,
        group=group,
        channels=channels,
        min_order=min_order,
        tensors=tensors,
        field=field,
        covariants=covariants,
    )
    if image_channels is not None:
        image_channels = checked_whole(
            "number of image_channels", image_channels, MAX_NAMED_CHANNELS
        )
    sigmas = checked_sigmas(sigma)
    if not all(0 < each < math.inf for each in sigmas):  # their limits depend on the spacing
        raise InputError(f"sigma must be positive and finite, not {sigma!r}")
    return labels([member.name for member in members], sigmas, repeats(space, image_channels))


def read_invariants(invariants: Any, **keywords: Any) -> tuple[Space, tuple[Invariant, ...]]:
    """Return the space of a user's keywords, and the invariants, which are not multiplied out."""
    items = as_list(invariants)
    check_limit("number of invariants", len(items), MAX_MAPPED_INVARIANTS)
    space = make_space(**keywords, default=space_of(items))
    _check_kinds(space)
    try:
        space, members = read_members(items, space)
    except InputError as error:
        if "--channels" not in str(error):
            raise
        advice = "On an image, --channels (channels= in Python) is the number of all its channels."
        raise InputError(f"{error}\n{advice}") from None
    check_limit("number of invariants", len(members), MAX_MAPPED_INVARIANTS)
    check_limit("number of entries", len(members) * len(value_entries(space)), _MAX_ENTRIES)
    return space, members


def read_members(items: list[Any], space: Space) -> tuple[Space, tuple[Invariant, ...]]:
    """Return a list's members, and their space: tensor-valued text brings its own covariants."""
    is_text = all(isinstance(item, str) for item in items)
    members = (_members_of_texts if is_text else _members)(tuple(items), space)
    if not members:
        raise InputError("there are no invariants to evaluate")
    return space._replace(covariants=space.covariants or space_of(members).covariants), members


def _members(items: tuple[Any, ...], space: Space) -> tuple[Invariant, ...]:
    return as_invariants(items, space, multiply_out=False, infer=True)


# Reading a few formulas takes longer than evaluating them on a small image.
_members_of_texts = cached_if_silent(_members)


def _check_kinds(space: Space) -> None:
    """Refuse a listed tensor that a channel's derivatives or moments cannot stand for."""
    for whole in space.wholes(0) if space.tensors else ():
        if whole.kind.symmetry not in "SH" or whole.kind.is_pseudo:
            raise InputError(
                f"an image's derivatives and moments are true symmetric tensors, so they cannot "
                f"stand for {whole.name}, which is {whole.kind}. For a flow give --field vector "
                "(field='vector'); for arrays of tensors there is tensor_invariants"
            )


def repeats(space: Space, channels: int | None) -> int:
    """Return how often an image of this many channels is evaluated: once for each, or jointly."""
    if space.field == "vector":
        _check_components(space, channels)
        return 1
    if space.channels == 1:
        return channels or 1
    if channels is None or channels == space.channels:
        return 1
    if channels == 1 and space.tensors:  # a grey image supplies every listed tensor
        return 1
    found = "1 channel; give channel_axis" if channels == 1 else f"{channels} channels"
    raise InputError(f"these are joint invariants of {space}, but the image has {found}")


def _check_components(space: Space, channels: int | None) -> None:
    if channels is None or channels == space.dimension:
        return
    found = plural(channels, "channel")
    raise InputError(
        f"a vector field in {space.dimension} dimensions has the components "
        f"{', '.join('xyz'[: space.dimension])} as its channels, but the image has {found}; "
        "channel_axis (--axes) says which axis holds them"
    )


def output_names(space: Space, invariants: Sequence[Invariant]) -> list[str]:
    """Return a name for each of a program's outputs: an invariant, or an entry of a covariant."""
    if not space.marked:
        return [invariant.name for invariant in invariants]
    entries = [axis_letters(axes) for axes in value_entries(space)]
    return [f"{invariant.name} entry={entry}" for invariant in invariants for entry in entries]


def labels(names: Sequence[str], sigmas: Sequence[float], times: int) -> list[str]:
    """Return a label for each value: by channel, then by scale, then by invariant."""
    scales = [f" sigma={sigma:.12g}" for sigma in sigmas] if len(sigmas) > 1 else [""]
    channels = [f" channel={channel}" for channel in range(times)] if times > 1 else [""]
    return [name + scale + channel for channel, scale, name in product(channels, scales, names)]
