"""What the invariants are of: a dimension, a group and some tensors.

The k-th derivatives of a channel are a symmetric tensor of order k, and so are its k-th moments.
A *jet* space has such a tensor for every channel and every order from ``min_order`` on, and a
job's bound on the order cuts it off. A space of listed ``tensors`` has one for each channel.

Any other tensor, and the derivatives of a vector ``field``, come as their parts (`rdialg.kinds`),
which are then the channels. With ``covariants`` there is one further tensor, the marked one, and a
formula that is linear in it stands for a tensor-valued one.

Code above the algebra does not test for a dimension or a group. It asks a `Space` for the fact that
it needs, such as `Space.keeps_lengths`, so that a new space has only these questions to answer.
"""

import dataclasses
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from numbers import Integral
from textwrap import indent
from typing import Any, NamedTuple, TypeVar

from rdialg.errors import InputError, TooLargeError
from rdialg.kinds import (
    FIRST_MARKED,
    ITSELF,
    MARKED_NAME,
    Kind,
    Part,
    Whole,
    field_derivatives,
    has_pseudo_harmonics,
    is_marked,
    is_pseudo,
    is_skew,
    listed_tensor,
    read_kind,
)
from rdialg.limits import MAX_CHANNELS, MAX_ORDER
from rdialg.system.wording import plural, suffix

GROUPS = ("SO", "O", "SL")
FIELDS = ("scalar", "vector")

# A tensor's component: its channel, then its exponents of x, y and, in three dimensions, z.
Variable = tuple[int, ...]
# As users give them: "S4,S2", ["S:H2", "W:A2"] or {"S": "H2", "W": "A2"}.
Tensors = str | Sequence[str] | Mapping[str, str]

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
    tensors: tuple[str, ...] = ()  # each is KIND or NAME:KIND
    field: str = "scalar"
    covariants: str | None = None  # the kind of the formulas' values, unless they are numbers

    def tensors_within(self, order: int) -> list[Tensor]:
        """Return the tensors up to an order, by channel and then by order. None is marked."""
        if self.has_parts:
            every = [tensor for whole in self.wholes(order) for tensor in tensors_of(whole)]
            return [tensor for tensor in every if level_of(tensor) <= order]
        every = [Tensor(k, c) for c in range(self.channels) for k in range(1, order + 1)]
        return [tensor for tensor in every if self.has(tensor)]

    def wholes(self, order: int) -> list[Whole]:
        """Return the tensors as users have them: all listed ones, or a jet's up to an order.

        >>> [whole.name for whole in make_space(field="vector", min_order=0).wholes(2)]
        ['U', 'DU', 'D2U']
        """
        if self.tensors:
            return list(_listed_wholes(self.tensors, self.dimension))
        if self.field == "vector":
            return [field_derivatives(k, self.dimension) for k in range(self.min_order, order + 1)]
        return [self.whole_of(tensor) for tensor in self.tensors_within(order)]

    def whole_of(self, tensor: Tensor) -> Whole:
        """Return the whole tensor of which one of this space's tensors is a part."""
        order, channel = tensor
        if is_marked(channel) and self.marked:
            return self.marked
        if self.tensors or self.field == "vector":
            return next(whole for whole in self.wholes(level_of(tensor)) if channel in whole.parts)
        return Whole(channel_name(channel), Kind("S", order), (channel,), (ITSELF,))

    @property
    def marked(self) -> Whole | None:
        """The further tensor in which a covariant is linear, or None for invariants."""
        if self.covariants is None:
            return None
        return listed_tensor(MARKED_NAME, read_kind(self.covariants), self.dimension, FIRST_MARKED)

    @property
    def marked_tensors(self) -> list[Tensor]:
        """The marked tensor's parts. A covariant's operator has just one point with one of them."""
        return tensors_of(self.marked) if self.marked else []

    def of_invariants(self) -> "Space":
        """Return the space of the ring of invariants, over which the covariants are a module."""
        return self._replace(covariants=None)

    def has(self, tensor: Tensor) -> bool:
        """Tell whether a tensor belongs here. A whole jet has its channels' own values too."""
        if is_marked(tensor.channel):
            return tensor in self.marked_tensors
        if self.has_parts or isinstance(tensor.channel, Part):
            return tensor in self.tensors_within(level_of(tensor))
        if tensor.channel >= self.channels:
            return False
        if self.tensors:
            return tensor.order == self.listed_order(tensor.channel)
        return tensor.order >= self.min_order or self.min_order == 1

    def listed_order(self, position: int) -> int:
        """Return the order of one of the listed tensors: 4 for ``S4``."""
        return _listed_wholes(self.tensors, self.dimension)[position].kind.order

    def kind_of(self, tensor: Tensor) -> Kind:
        """Return the kind of one of this space's tensors: S, H or A, and true or pseudo."""
        if isinstance(tensor.channel, Part):
            return tensor.channel.kind
        return Kind("H" if self.is_traceless(tensor.channel) else "S", tensor.order)

    def is_traceless(self, channel: int) -> bool:
        """Tell whether a channel is a traceless symmetric tensor."""
        if isinstance(channel, Part):
            return channel.kind.symmetry == "H"
        return bool(self.tensors) and self.tensors[channel][0] == "H"

    def takes_loops(self, channel: int) -> bool:
        """Tell whether a channel has traces, so that a φ may join its point to itself."""
        return not self.is_traceless(channel) and not is_skew(channel)

    def heights(self, tensor: Tensor) -> range:
        """Return the heights (harmonic degrees) of the harmonics into which a tensor splits.

        They are the numbers of edge ends, outside loops, that a point with this tensor can have.
        But a skew matrix, whose point has two ends, is an axial vector, or in the plane a number.
        """
        if is_skew(tensor.channel):
            return range(self.dimension - 2, self.dimension - 1)
        has_traces = self.keeps_lengths and not self.is_traceless(tensor.channel)
        lowest = tensor.order % 2 if has_traces else tensor.order
        return range(lowest, tensor.order + 1, 2)

    def has_scalar(self, tensor: Tensor) -> bool:
        """Tell whether a tensor has a harmonic of height 0 that the whole group leaves alone."""
        is_negated = self.has_reflections and has_pseudo_harmonics(tensor.channel)
        return 0 in self.heights(tensor) and not is_negated

    def highest_height(self, order: int) -> int:
        """Return a bound on the heights up to an order, the marked tensor's included."""
        highest = order + 1 if self.field == "vector" else order
        return max([highest, *(tensor.order for tensor in self.marked_tensors)])

    def components(self, tensor: Tensor) -> list[Variable]:
        """Return a tensor's free components. A zero trace fixes those with two of the last axis.

        >>> PLANE.components(Tensor(2)), make_space(tensors="H2").components(Tensor(2))
        ([(0, 2, 0), (0, 1, 1), (0, 0, 2)], [(0, 2, 0), (0, 1, 1)])
        """
        free = free_exponents(self.kind_of(tensor), self.dimension)
        return [(tensor.channel, *powers) for powers in free]

    def variables(self, tensors: Iterable[Tensor]) -> list[Variable]:
        """Return the free components of some tensors, one tensor after another."""
        return [variable for tensor in tensors for variable in self.components(tensor)]

    def all_components(self, tensor: Tensor) -> list[Variable]:
        """Return a tensor's components, with those that a zero trace fixes."""
        if is_skew(tensor.channel):
            return self.components(tensor)
        return [(tensor.channel, *powers) for powers in exponents(tensor.order, self.dimension)]

    @property
    def has_parts(self) -> bool:
        """Whether the channels are `Part`s: of a vector field, or of named or further kinds."""
        return self.field == "vector" or _needs_parts(self.tensors)

    @property
    def is_general(self) -> bool:
        """Whether there is more here than invariants of unnamed symmetric tensors."""
        return self.has_parts or self.covariants is not None

    def has_pseudo(self, order: int) -> bool:
        """Tell whether a tensor up to an order, or the marked one, has a pseudo part."""
        tensors = self.tensors_within(order) + self.marked_tensors
        return any(is_pseudo(tensor.channel) for tensor in tensors)

    def allows_psi(self, tensors: Iterable[Tensor]) -> bool:
        """Tell whether graphs on some tensors are listed with ψ's: under O, only a pseudo one's."""
        return self.has_odd or any(is_pseudo(tensor.channel) for tensor in tensors)

    @property
    def lowest_degree(self) -> int:
        """The degree at which the sets begin. They hold constant tensors, but not the number 1."""
        return 0 if self.covariants else 1

    @property
    def is_default(self) -> bool:
        """Whether this is one grey image under rotations of the plane, as in the paper."""
        return self == PLANE

    @property
    def has_traceless(self) -> bool:
        """Whether a zero trace fixes some components, so that not all of them are variables."""
        # A vector field in three dimensions has a traceless part from order 2 on.
        highest = max([2, self.min_order, *map(self.listed_order, range(len(self.tensors)))])
        tensors = self.tensors_within(highest) + self.marked_tensors
        return any(self.is_traceless(tensor.channel) for tensor in tensors)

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
        if (self.field, self.covariants) != (other.field, other.covariants):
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
        """The fields as results and certificates state them. Only a general space has all seven."""
        keywords = {**self._asdict(), "tensors": list(self.tensors)}
        if not self.is_general:
            del keywords["field"], keywords["covariants"]
        return keywords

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
        elif self.field == "vector":
            content = "a vector field"
        else:
            content = plural(self.channels, "channel")
        if self.min_order != 1:
            content += f" from order {self.min_order}"
        if self.covariants:
            content += f", with values in {self.covariants},"
        return f"{content} under {self.group}({self.dimension})"


PLANE = Space()  # the default space: one grey image under rotations of the plane


@dataclass(frozen=True, kw_only=True)
class SpaceFields:
    """The attributes, and so the JSON keys, with which a result names its space."""

    dimension: int = dataclasses.field(default=2, repr=False)
    group: str = dataclasses.field(default="SO", repr=False)
    channels: int = dataclasses.field(default=1, repr=False)
    min_order: int = dataclasses.field(default=1, repr=False)
    tensors: list[str] = dataclasses.field(default_factory=list, repr=False)
    field: str = dataclasses.field(default="scalar", repr=False)
    covariants: str | None = dataclasses.field(default=None, repr=False)


@cache
def exponents(order: int, dimension: int) -> list[tuple[int, ...]]:
    """Return the ways to share an order among the axes, those with the most x first."""
    if dimension == 1:
        return [(order,)]
    shares = []
    for first in range(order, -1, -1):
        shares += [(first, *rest) for rest in exponents(order - first, dimension - 1)]
    return shares


@cache
def free_exponents(kind: Kind, dimension: int) -> list[tuple[int, ...]]:
    """Return the free components of an S, H or A tensor. A skew one's (1, 1, 0) is W_xy."""
    every = exponents(kind.order, dimension)
    if kind.symmetry == "A":
        return [powers for powers in every if max(powers) < 2]
    if kind.symmetry == "H":
        return [powers for powers in every if powers[-1] < 2]
    return every


def tensors_of(whole: Whole) -> list[Tensor]:
    """Return a whole tensor's parts, as the algebra's tensors."""
    return [
        Tensor(part.kind.order if isinstance(part, Part) else whole.kind.order, part)
        for part in whole.parts
    ]


def level_of(tensor: Tensor) -> int:
    """Return the order that a job's bound cuts off: for a vector field, that of the derivatives."""
    return tensor.channel.level if isinstance(tensor.channel, Part) else tensor.order


def tensor_of(variable: Variable) -> Tensor:
    """Return the tensor that a variable is a component of."""
    return Tensor(sum(variable[1:]), variable[0])


def channel_name(channel: int) -> str:
    """Return a channel's name.

    >>> [channel_name(channel) for channel in range(5)]
    ['f', 'g', 'h', 'c4', 'c5']
    """
    if isinstance(channel, Part):
        return channel.name
    return "fgh"[channel] if channel < 3 else f"c{channel + 1}"


def make_space(
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
    field: str | None = None,
    covariants: str | None = None,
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
    if field is not None and field not in FIELDS:
        raise InputError(f"the field is scalar or vector, not {field!r}")
    listed = default.tensors if tensors is None else _read_tensors(tensors)
    is_jet_asked = channels is not None or min_order is not None or field == "vector"
    if tensors is not None or (listed and not is_jet_asked):
        space = _listed_space(dimension, group, channels, min_order, field, listed)
    else:
        # A default that lists tensors has nothing to pass on to a jet.
        jet = PLANE if listed or field not in (None, default.field) else default
        space = _jet_space(dimension, group, channels, min_order, field, jet)
    values = default.covariants if covariants is None else str(read_kind(covariants))
    space = space._replace(covariants=values)
    if not space.keeps_lengths:
        _check_affine(space)
    return space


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


def _jet_space(
    dimension: int,
    group: str,
    channels: int | None,
    min_order: int | None,
    field: str | None,
    default: Space,
) -> Space:
    """Return the space of a field's derivatives."""
    field = field or default.field
    if min_order is None:
        min_order = default.min_order
    elif _is_whole(min_order) and min_order == 0 and field == "vector":
        min_order = 0
    else:
        min_order = checked_whole("lowest order", min_order, MAX_ORDER)
    if field == "vector" and channels not in (None, 1):
        raise InputError(
            "--field vector is one field, which has a component for each axis: leave out --channels"
        )
    return Space(dimension, group, channels or default.channels, min_order, (), field)


def _listed_space(
    dimension: int,
    group: str,
    channels: int | None,
    min_order: int | None,
    field: str | None,
    listed: tuple[str, ...],
) -> Space:
    """Return the space of some listed tensors, or refuse a keyword that contradicts them."""
    if channels not in (None, 1):
        raise InputError(
            "--tensors takes the place of --channels: list each tensor, as in --tensors "
            + ",".join((listed * channels)[:8])
        )
    if min_order is not None and checked_whole("lowest order", min_order, MAX_ORDER) != 1:
        raise InputError("--tensors names every order, so leave out --min-order")
    if field == "vector":
        raise InputError("--tensors takes the place of a field's derivatives: leave out --field")
    _check_names(_listed_wholes(listed, dimension))
    return Space(dimension, group, len(listed), 1, listed)


def _check_affine(space: Space) -> None:
    """Refuse the kinds that only a group which keeps lengths can split into parts."""
    wholes = space.wholes(1) + ([space.marked] if space.marked else [])
    if any(whole.kind.symmetry == "H" for whole in wholes):
        raise InputError(
            "an affine map does not keep a tensor traceless: under SL use symmetric tensors (S), "
            "or for traceless ones (H) the group SO or O"
        )
    if space.field == "vector":
        raise InputError("a vector field needs the group SO or O; SL takes scalar fields")
    for whole in wholes:
        if whole.kind.symmetry != "S" or whole.kind.is_pseudo:
            raise InputError(f"the kind {whole.kind} needs the group SO or O; SL takes only S")


def _read_tensors(tensors: Tensors) -> tuple[str, ...]:
    """Return each listed tensor in the one spelling that results and certificates have."""
    if isinstance(tensors, Mapping):
        if not all(isinstance(text, str) for pair in tensors.items() for text in pair):
            raise InputError("a dict of tensors gives each name's kind, as in {'S': 'H2'}")
        tensors = [f"{name}:{kind}" for name, kind in tensors.items()]
    items = tensors.split(",") if isinstance(tensors, str) else tensors
    spellings = []
    for item in items if isinstance(items, Iterable) else [items]:
        if isinstance(item, str) and ":" in item:
            name, _, kind = item.partition(":")
            spellings.append(f"{_checked_name(name.strip())}:{read_kind(kind)}")
        else:
            spellings.append(str(read_kind(item)))
    checked_whole("number of tensors", len(spellings), MAX_CHANNELS)
    return tuple(spellings)


# The notation's functions and factors, and the marked tensor with its parts.
_TAKEN_NAME = (
    r"(?i:(phi|psi)[0-9]*)|tr|trace|det|dev|sym|skew|sqrt|cbrt|abs|pow"
    rf"|(sym|skew)?{MARKED_NAME}(p[0-9]+)?"
)


def _checked_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]{0,19}", name):
        raise InputError(
            f"{name[:40]!r} cannot name a tensor: use up to 20 letters from a to z and digits, "
            "beginning with a letter, as in sigma:S2"
        )
    if re.fullmatch(_TAKEN_NAME, name):
        raise InputError(f"{name!r} has a meaning in formulas, so give the tensor another name")
    return name


def _check_names(wholes: Iterable[Whole]) -> None:
    """Refuse a name that two tensors or parts share."""
    seen: set[str] = set()
    for whole in wholes:
        own = {whole.name, *map(channel_name, whole.parts)}
        if own & seen:
            raise InputError(
                f"two tensors, or their parts, are called {min(own & seen)}: give each tensor a "
                "name of its own, as in A:S2,B:S2"
            )
        seen |= own


@cache
def _needs_parts(listed: tuple[str, ...]) -> bool:
    return not all(re.fullmatch("[SH][0-9]+", spelling) for spelling in listed)


@cache
def _listed_wholes(listed: tuple[str, ...], dimension: int) -> tuple[Whole, ...]:
    """Return the listed tensors. One without a name is called by its place: f, g, h, c4."""
    wholes, number = [], 0
    for position, spelling in enumerate(listed):
        name, _, kind = spelling.rpartition(":")
        whole = listed_tensor(name or channel_name(position), read_kind(kind), dimension, number)
        wholes.append(whole if _needs_parts(listed) else whole._replace(parts=(position,)))
        number += len(whole.parts)
    return tuple(wholes)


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
    Leave out the derivatives below this order. For a vector field, 0 includes the vector itself.
tensors : str, list of str or dict of names to kinds, optional
    Tensors in place of a jet, each a kind with or without a name, as in ``"S:H2,W:A2"``. The kinds
    are ``S`` (symmetric) and ``H`` (traceless) with an order, ``A2`` (skew), ``T2`` to ``T4`` (no
    symmetry), ``elasticity`` and ``piezo``, each a pseudo-tensor after ``P``.
field : {"scalar", "vector"}, default "scalar"
    A vector field's components turn with the axes.
covariants : str, optional
    The kind of tensor that the formulas' values are, if they are not numbers. Where these seven
    are not given, objects that rdialg made keep their own."""


def takes_space(function: _Function) -> _Function:
    """Fill a docstring's line ``{space}`` with the seven keywords, so that they stand once."""
    if function.__doc__:  # python -OO has none
        function.__doc__ = re.sub(
            r"(?m)^( *)\{space\}$", lambda line: indent(_PARAMETERS, line[1]), function.__doc__
        )
    return function
