"""What the caller asked for, checked once for maps, points and patches alike."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from rdialg.errors import InputError, TooLargeError
from rdialg.imaging import gaussian
from rdialg.imaging.naming import labels, output_names, read_invariants, repeats
from rdialg.imaging.scales import check_scales, checked_sigmas, checked_spacing
from rdialg.invariants.formula import tree_of
from rdialg.invariants.invariant import Invariant
from rdialg.kernel.tables import kernel_program
from rdialg.notation.parameters import bind
from rdialg.notation.tree import Node
from rdialg.pixels.dtypes import checked_dtype, default_dtype
from rdialg.pixels.levels import Levels, Summary, levels_of
from rdialg.program.covariants import value_entries, value_shape
from rdialg.system.machine import available_memory, core_count, format_bytes
from rdialg.system.threads import stoppable, thread_pool

Task = TypeVar("Task")
Result = TypeVar("Result")

# Asking the system for its free memory takes longer than filling this much.
_SMALL_BYTES = 32 << 20


class Request:
    """Invariants, scales and options; the arguments are those of `invariant_maps`.

    With ``mirrored``, x points against the columns, as in a scan that is stored left-handed. A
    covariant's entries are along the array's own axes all the same.
    """

    def __init__(
        self,
        invariants: Any,
        sigma: ArrayLike,
        *,
        scale_normalize: bool = False,
        standardize: bool = False,
        signed_root: bool = False,
        preserve_range: bool = False,
        dtype: DTypeLike | None = None,
        jobs: int | None = None,
        spacing: ArrayLike | None = None,
        mirrored: bool = False,
        parameters: Mapping[str, float] | None = None,
        **space: Any,
    ) -> None:
        self.sigmas = checked_sigmas(sigma)
        self.jobs = checked_jobs(jobs)
        self.dtype = checked_dtype(dtype)
        self.space, self.invariants = read_invariants(invariants, **space)
        self.spacing = checked_spacing(spacing, self.space.dimension)
        self.mirrored = mirrored
        check_scales(self.sigmas, self.spacing)
        self.program = kernel_program(self.space, bound_trees(self.invariants, parameters))
        if mirrored and self.space.marked:
            flips = [(-1) ** axes.count(0) for axes in value_entries(self.space)]
            self.program = self.program.with_signs(flips * len(self.invariants))
        if signed_root and self.space.marked and not self.space.keeps_lengths:
            raise InputError("signed_root takes the root of a tensor's norm, which SL changes")
        self.order = max(output.order for output in self.program.outputs)
        # The channels of the space that are read.
        self.channels = sorted({channel for channel, *_ in self.program.derivatives})
        self.scale_normalize = scale_normalize
        self.standardize = standardize
        self.signed_root = signed_root
        # A velocity has no white to be divided by.
        self.preserve_range = preserve_range or self.space.field == "vector"

    def channel_axis(self, given: int | None) -> int | None:
        """Return the caller's axis of channels. A field's components come last by default."""
        if given is None and self.space.field == "vector":
            return -1
        return given

    def result_type(self, pixels: np.dtype[Any]) -> np.dtype[Any]:
        """Return the type of the values for pixels of this type."""
        return default_dtype(pixels) if self.dtype is None else self.dtype

    def names(self, channels: int | None = None) -> list[str]:
        """Return a label for each number at a pixel of an image with this many channels."""
        names = output_names(self.space, self.invariants)
        return labels(names, self.sigmas, repeats(self.space, channels))

    def shaped(self, values: Any) -> Any:
        """Return values (..., outputs) with axes of their own for each covariant's entries."""
        shape = value_shape(self.space)
        if not shape:
            return values
        *leading, outputs = values.shape
        return values.reshape(*leading, outputs // math.prod(shape), *shape)

    def sources(self, channels: int) -> list[list[int]]:
        """Return, for each time that an image is evaluated, its channels that stand for ours."""
        times = repeats(self.space, channels)
        if channels > times:  # joint invariants
            return [self.channels]
        # Each channel by itself, in the place of every tensor.
        return [[channel] * len(self.channels) for channel in range(times)]

    def levels(
        self, summaries: Sequence[Summary], sources: Sequence[int], pixels: np.dtype[Any]
    ) -> list[Levels]:
        """Return how the pixels of each of an image's `sources` become floats."""
        if self.standardize and self.space.field == "vector":
            # A deviation for each component would stretch the vectors along the axes.
            common = math.hypot(*[summary.deviation for summary in summaries])
            summaries = [summary._replace(deviation=common) for summary in summaries]
        # A channel whose own value is read cannot have its background taken off.
        smoothed = {channel for channel, *powers in self.program.derivatives if not any(powers)}
        return [
            levels_of(
                summaries[source],
                pixels,
                standardize=self.standardize,
                preserve_range=self.preserve_range,
                differences_only=channel not in smoothed,
            )
            for channel, source in zip(self.channels, sources, strict=True)
        ]

    def radius(self, sigma: float, axis: int, order: int) -> int:
        """Return how many pixels the filter of an order reaches along an axis of the array."""
        return gaussian.radius(sigma / self.spacing[axis], order)

    def filters(self, sigma: float, shifts: ArrayLike = 0.0, axis: int = -1) -> NDArray[np.float64]:
        """Return `gaussian.filters` along an axis of the array, by the unit of length."""
        step = self.spacing[axis]
        weights = gaussian.filters(sigma / step, self.order, shifts)
        # Each order of differentiation brings one such factor.
        unit = sigma if self.scale_normalize else 1
        gain = unit / step
        is_x = axis in (-1, len(self.spacing) - 1)
        if self.mirrored and is_x:
            gain = -gain
        orders = np.arange(self.order + 1)
        weights *= gain ** orders[:, None]
        return weights

    def take_roots(self, values: NDArray[Any]) -> None:
        """Replace ``values`` (..., outputs, columns) by their signed roots, if asked."""
        if not self.signed_root:
            return
        if self.space.marked:
            self._take_roots_of_norms(values)
            return
        for index, output in enumerate(self.program.outputs):
            if output.degree > 0 and output.degree != 1:
                plane = values[..., index, :]
                np.copysign(_root(np.abs(plane), output.degree), plane, out=plane)

    def _take_roots_of_norms(self, values: NDArray[Any]) -> None:
        """Scale each tensor as a whole, since the roots of its entries would not turn with it."""
        outputs = self.program.outputs
        size = len(outputs) // len(self.invariants)
        for first in range(0, len(outputs), size):
            degree = max(output.degree for output in outputs[first : first + size])
            if degree > 0 and degree != 1:
                tensor = values[..., first : first + size, :]
                norm = np.hypot.reduce(tensor, axis=-2, keepdims=True)
                np.divide(tensor, norm, out=tensor, where=norm != 0)
                tensor *= _root(norm, degree)

    def run(self, work: Callable[[Task], None], tasks: Sequence[Task]) -> None:
        """Do the tasks on threads; ``work`` must spend its time outside the interpreter."""
        run_tasks(work, tasks, self.jobs)


def run_tasks(work: Callable[[Task], Result], tasks: Sequence[Task], jobs: int) -> list[Result]:
    """Return the results of some tasks, which are done on up to ``jobs`` threads."""
    if jobs == 1 or len(tasks) < 2:
        return [work(task) for task in stoppable(tasks)]
    with thread_pool(min(jobs, len(tasks))) as pool:
        return list(pool.map(work, tasks))


def bound_trees(
    invariants: Sequence[Invariant], parameters: Mapping[str, float] | None
) -> tuple[Node, ...]:
    """Return the invariants' trees, with numbers for their parameters."""
    trees = [tree_of(invariant) for invariant in invariants]
    # A bare operator holds no parameter, so a large set is spared the search for one.
    only_operators = all(invariant.operator for invariant in invariants)
    if parameters is not None or not only_operators:
        trees = bind(trees, parameters)
    return tuple(trees)


def check_memory(size: int, advice: str, what: str = "the result") -> None:
    """Refuse an array of ``size`` bytes that would not fit."""
    if size <= _SMALL_BYTES:
        return
    free = available_memory()
    if size > free:
        raise TooLargeError(
            f"{what} would take {format_bytes(size)}, but {format_bytes(free)} of memory is "
            f"free; {advice}"
        )


def _root(magnitudes: NDArray[Any], degree: float) -> NDArray[Any]:
    """Take roots in place, by square roots as far as those go."""
    while degree % 2 == 0:
        np.sqrt(magnitudes, out=magnitudes)
        degree /= 2
    if degree != 1:
        # NumPy vectorises log and exp on more processors than cbrt and power.
        with np.errstate(divide="ignore"):
            np.log(magnitudes, out=magnitudes)
        magnitudes /= degree
        np.exp(magnitudes, out=magnitudes)
    return magnitudes


def checked_jobs(jobs: int | None) -> int:
    """Return how many threads to use."""
    if jobs is None or (np.isscalar(jobs) and jobs == -1):  # as in scikit-learn
        return core_count()
    if not isinstance(jobs, int | np.integer) or jobs < 1:
        raise InputError(f"jobs must be a whole number from 1, or None for all cores, not {jobs!r}")
    if jobs == 1:
        return 1  # without asking the system
    return min(int(jobs), core_count())
