"""What the invariants are of: a dimension, a group and some symmetric tensors.

The k-th derivatives of a channel are a symmetric tensor of order k, and so are its k-th moments.
A *jet* space has such a tensor for every channel and every order from ``min_order`` on, and a
job's bound on the order cuts it off. A space of listed ``tensors`` has one for each channel.

Code above the algebra does not test for a dimension or a group. It asks a `Space` for the fact that
it needs, such as `Space.keeps_lengths`, so that a new space has only these questions to answer.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from numbers import Integral
from textwrap import indent
from typing import Any, NamedTuple, TypeVar

from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_CHANNELS, MAX_ORDER
from rdialg.system.wording import plural, suffix

GROUPS = ("SO", "O", "SL")

# A tensor's component: its channel, then its exponents of x, y and, in three dimensions, z.
Variable = tuple[int, ...]
Tensors = str | Sequence[str]  # as users give them: "S4,S2" or ["S4", "S2"]

_Function = TypeVar("_Function", bound=Callable[..., object])


class Tensor(NamedTuple):
    """The derivatives of one order of one channel. Channels count from 0."""

    order: int
    channel: int = 0


class Space(NamedTuple):
    """A space, as plain data. `make_space` checks one that comes from a user."""

    dimension: int = 2
    group: str = "SO"
    channels: int = 1
    min_order: int = 1
    tensors: tuple[str, ...] = ()

    def tensors_within(self, order: int) -> list[Tensor]:
        """Return the tensors up to an order, by channel and then by order."""
        every = (Tensor(k, c) for c in range(self.channels) for k in range(1, order + 1))
        return [tensor for tensor in every if self.has(tensor)]

    def has(self, tensor: Tensor) -> bool:
        """Tell whether a tensor belongs here. A whole jet has its channels' own values too."""
        if tensor.channel >= self.channels:
            return False
        if self.tensors:
            return tensor.order == self.listed_order(tensor.channel)
        return tensor.order >= self.min_order or self.min_order == 1

    def listed_order(self, channel: int) -> int:
        """Return the order of a channel that is one of the listed tensors: 4 for ``S4``."""
        return int(self.tensors[channel][1:])

    def is_traceless(self, channel: int) -> bool:
        """Tell whether a channel is a traceless tensor."""
        return bool(self.tensors) and self.tensors[channel][0] == "H"

    def heights(self, tensor: Tensor) -> range:
        """Return the heights (harmonic degrees) of the harmonics into which a tensor splits.

        They are the numbers of edge ends, outside loops, that a point with this tensor can have.
        """
        has_traces = self.keeps_lengths and not self.is_traceless(tensor.channel)
        lowest = tensor.order % 2 if has_traces else tensor.order
        return range(lowest, tensor.order + 1, 2)

    def components(self, tensor: Tensor) -> list[Variable]:
        """Return a tensor's free components. A zero trace fixes those with two of the last axis.

        >>> PLANE.components(Tensor(2)), make_space(tensors="H2").components(Tensor(2))
        ([(0, 2, 0), (0, 1, 1), (0, 0, 2)], [(0, 2, 0), (0, 1, 1)])
        """
        every = self.all_components(tensor)
        if self.is_traceless(tensor.channel):
            return [variable for variable in every if variable[-1] < 2]
        return every

    def variables(self, tensors: Iterable[Tensor]) -> list[Variable]:
        """Return the free components of some tensors, one tensor after another."""
        return [variable for tensor in tensors for variable in self.components(tensor)]

    def all_components(self, tensor: Tensor) -> list[Variable]:
        """Return a tensor's components, with those that a zero trace fixes."""
        return [(tensor.channel, *powers) for powers in exponents(tensor.order, self.dimension)]

    @property
    def is_default(self) -> bool:
        """Whether this is one grey image under rotations of the plane, as in the paper."""
        return self == PLANE

    @property
    def has_traceless(self) -> bool:
        """Whether a zero trace fixes some components, so that not all of them are variables."""
        return any(map(self.is_traceless, range(self.channels)))

    @property
    def keeps_lengths(self) -> bool:
        """Whether the group keeps dot products, and with them φ's, traces and eigenvalues."""
        return self.group != "SL"

    @property
    def has_reflections(self) -> bool:
        """Whether the group holds reflections, so that odd formulas are not invariant."""
        return self.group == "O"

    @property
    def has_odd(self) -> bool:
        """Whether the group lacks reflections, so that operators may hold a ψ."""
        return not self.has_reflections

    @property
    def psi_points(self) -> int:
        """The number of points that a ψ joins: it is a determinant of so many gradients."""
        return self.dimension

    @property
    def has_triples(self) -> bool:
        """Whether operators may hold a ψ_ijk."""
        return self.psi_points == 3 and self.has_odd

    @property
    def has_complex_coordinate(self) -> bool:
        """Whether x + iy is a coordinate, in which polynomials are short when multiplied out."""
        return self.dimension == 2

    @property
    def has_eigenvalue_formula(self) -> bool:
        """Whether a symmetric matrix's eigenvalues can be written with real roots."""
        return self.dimension == 2

    @property
    def rotations_commute(self) -> bool:
        """Whether the group is the plane's rotations, with or without reflections."""
        return self.dimension == 2 and self.keeps_lengths

    def without_reflections(self) -> "Space":
        """Return the same tensors under the group's motions of determinant 1."""
        return self.under_rotations() if self.has_reflections else self

    def under_rotations(self) -> "Space":
        """Return the same tensors under rotations alone, which every group holds."""
        return self._replace(group="SO")

    def joined(self, other: "Space") -> "Space | None":
        """Return the least space that has the invariants of both, or None if there is none.

        >>> print(make_space(group="O").joined(make_space(group="SL", channels=2)))
        2 channels under SO(2)
        """
        if (self.dimension, self.tensors) != (other.dimension, other.tensors):
            return None
        common = self if self.group == other.group else self.under_rotations()
        return common._replace(
            channels=max(self.channels, other.channels),
            min_order=min(self.min_order, other.min_order),
        )

    @property
    def geometry_words(self) -> list[str]:
        """The dimension and the group for a file's name, each only if it is not the default."""
        words = []
        if self.dimension != PLANE.dimension:
            words.append(f"{self.dimension}d")
        if self.group != PLANE.group:
            words.append(self.group)
        return words

    @property
    def keywords(self) -> dict[str, Any]:
        """The fields as results and certificates state them."""
        return {**self._asdict(), "tensors": list(self.tensors)}

    @property
    def flags(self) -> str:
        """The flags that ask for this space; empty for the default one."""
        changed = {
            name: value for name, value in self._asdict().items() if value != getattr(PLANE, name)
        }
        if self.tensors:
            changed["tensors"] = ",".join(self.tensors)
            changed.pop("channels", None)  # the list settles their number
        return " ".join(f"--{name.replace('_', '-')} {value}" for name, value in changed.items())

    def __str__(self) -> str:
        if self.tensors:
            content = f"the tensor{suffix(self.channels)} {', '.join(self.tensors)}"
        else:
            content = plural(self.channels, "channel")
        if self.min_order > 1:
            content += f" from order {self.min_order}"
        return f"{content} under {self.group}({self.dimension})"


PLANE = Space()  # the default space: one grey image under rotations of the plane


@dataclass(frozen=True, kw_only=True)
class SpaceFields:
    """The attributes, and so the JSON keys, with which a result names its space."""

    dimension: int = field(default=2, repr=False)
    group: str = field(default="SO", repr=False)
    channels: int = field(default=1, repr=False)
    min_order: int = field(default=1, repr=False)
    tensors: list[str] = field(default_factory=list, repr=False)


@cache
def exponents(order: int, dimension: int) -> list[tuple[int, ...]]:
    """Return the ways to share an order among the axes, those with the most x first."""
    if dimension == 1:
        return [(order,)]
    shares = []
    for first in range(order, -1, -1):
        shares += [(first, *rest) for rest in exponents(order - first, dimension - 1)]
    return shares


def tensor_of(variable: Variable) -> Tensor:
    """Return the tensor that a variable is a component of."""
    return Tensor(sum(variable[1:]), variable[0])


def channel_name(channel: int) -> str:
    """Return a channel's name.

    >>> [channel_name(channel) for channel in range(5)]
    ['f', 'g', 'h', 'c4', 'c5']
    """
    return "fgh"[channel] if channel < 3 else f"c{channel + 1}"


def make_space(
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
    *,
    default: Space = PLANE,
) -> Space:
    """Return the space of a user's keywords, or say why there is none. None takes the default's.

    >>> print(make_space(dimension=3, tensors="S4,S2"))
    the tensors S4, S2 under SO(3)
    """
    dimension = _checked_dimension(default.dimension if dimension is None else dimension)
    group = _checked_group(default.group if group is None else group, dimension)
    if channels is not None:
        channels = checked_whole("number of channels", channels, MAX_CHANNELS)
    if min_order is not None:
        min_order = checked_whole("lowest order", min_order, MAX_ORDER)
    if tensors is not None:
        return _listed_space(dimension, group, channels, min_order, _read_tensors(tensors))
    if default.tensors and channels is None and min_order is None:
        return _listed_space(dimension, group, channels, min_order, default.tensors)
    # A jet is asked for, so a default that lists tensors has nothing to pass on.
    jet = PLANE if default.tensors else default
    return Space(dimension, group, channels or jet.channels, min_order or jet.min_order)


def _checked_dimension(dimension: int) -> int:
    if not _is_whole(dimension) or dimension not in (2, 3):
        raise InputError(f"the dimension is 2 or 3, not {dimension!r}")
    return int(dimension)


def _checked_group(group: object, dimension: int) -> str:
    if not isinstance(group, str) or group.upper() not in GROUPS:
        raise InputError(f"the group is SO, O or SL, not {group!r}")
    if group.upper() == "SL" and dimension == 3:
        raise InputError("the group SL is for the plane; in three dimensions use SO or O")
    return group.upper()


def _listed_space(
    dimension: int, group: str, channels: int | None, min_order: int | None, listed: tuple[str, ...]
) -> Space:
    """Return the space of some listed tensors, or refuse a keyword that contradicts them."""
    if channels not in (None, 1):
        raise InputError(
            "--tensors takes the place of --channels: list each tensor, as in --tensors "
            + ",".join((listed * channels)[:8])
        )
    if min_order not in (None, 1):
        raise InputError("--tensors names every order, so leave out --min-order")
    space = Space(dimension, group, len(listed), 1, listed)
    if space.has_traceless and not space.keeps_lengths:
        raise InputError(
            "an affine map does not keep a tensor traceless: under SL use symmetric tensors (S), "
            "or for traceless ones (H) the group SO or O"
        )
    return space


def _read_tensors(tensors: Tensors) -> tuple[str, ...]:
    items: Iterable[object]
    if isinstance(tensors, str):
        items = tensors.split(",")
    elif isinstance(tensors, Iterable):
        items = tensors
    else:
        items = [tensors]  # to be refused by name
    names = tuple(_read_tensor(item) for item in items)
    checked_whole("number of tensors", len(names), MAX_CHANNELS)
    return names


def _read_tensor(item: object) -> str:
    """Return the one spelling of a listed tensor, such as ``"S4"`` for ``" s04"``."""
    text = item.strip().upper() if isinstance(item, str) else ""
    match = re.fullmatch(r"([SH])([0-9]{1,9})", text)
    if not match:
        raise InputError(
            f"{str(item)[:40]!r} is not a tensor: write S (symmetric) or H (traceless) and an "
            "order, as in S4,S2,H2"
        )
    letter, digits = match.groups()
    order = checked_whole("order of a tensor", int(digits), MAX_ORDER)
    return f"{letter}{order}"


def checked_whole(name: str, value: Any, limit: int) -> int:
    """Return a whole number from 1 to a limit, or refuse it by name."""
    if not _is_whole(value) or int(value) < 1:
        raise InputError(f"the {name} must be a whole number of at least 1, not {value!r}")
    if int(value) > limit:
        raise TooLargeError(f"the {name} is above the limit of {limit}")
    return int(value)


def _is_whole(value: object) -> bool:
    """Tell whether a value is an integer, Python's or NumPy's. True and False are not."""
    return isinstance(value, Integral) and not isinstance(value, bool)


_PARAMETERS = """\
dimension : {2, 3}, default 2
group : {"SO", "O", "SL"}, default "SO"
    Rotations; rotations and reflections; or the plane's linear maps of determinant 1.
channels : int, default 1
    The number of images, named f, g, h, c4, c5 and so on. Each is a scalar that a rotation leaves
    as it is, so channels are wrong for the components of a vector field.
min_order : int, default 1
    Leave out the derivatives below this order.
tensors : str or list of str, optional
    Symmetric (S) and traceless (H) tensors in place of a jet, as in ``"S4,S2"``. They are named
    as channels are. Where these five are not given, objects that rdialg made keep their own."""


def takes_space(function: _Function) -> _Function:
    """Fill a docstring's line ``{space}`` with the five keywords, so that they stand once."""
    if function.__doc__:  # python -OO has none
        function.__doc__ = re.sub(
            r"(?m)^( *)\{space\}$", lambda line: indent(_PARAMETERS, line[1]), function.__doc__
        )
    return function
