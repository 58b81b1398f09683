"""The compiled inner loops. They are driven by tables, so no set, scale or space needs compiling.

A Gaussian derivative is one filter along each axis, and derivatives share their first filters:

    tile ──through the slices──> planes ──down the columns──> lines ──along the row──> slots

A slice of a volume becomes one plane for each channel and order in z. From there on a volume is an
image with more channels, and an image skips that pass. A row of the planes becomes one line for
each order in y. Then, for one run of pixels at a time, the lines are filtered into derivatives and
the program is run on them, so no derivative ever leaves the first-level cache.

Tensors come as rows of numbers, and their values go out as rows. A run of rows is transposed into
slots, one program unpacks and measures them, a second evaluates them, and the values are
transposed back. So each number passes through the main memory once.

The functions are long and pass positions by hand, since Numba compiles each call and each array
view at a cost, and the sums must stay in registers.

Numba's cache notices changes to this file alone: after editing `lanes`, touch this one too.
"""

from typing import Any

import numpy as np
from numba import intp

from rdialg.kernel.compiling import inlined
from rdialg.kernel.lanes import (
    BLOCK,
    accumulate,
    add,
    greater,
    keep_apart,
    keep_rolled,
    lane_count,
    load,
    multiply,
    pointer,
    pointer_at,
    prefetch,
    prefetch_to_read,
    store,
    subtract,
    transpose,
    zeros,
)

# Sizes in bytes. The loops keep up to eight AVX registers of running sums, which is what it takes
# to hide the latency of a multiply-add: four filters on a vector, two on a sweep, or one polynomial
# on a run.
VECTOR = 64
SWEEP = 128
RUN = 256

# The codes of a program's operations, which `rdialg.program.steps` defines.
KEEP, INVERT, ABSOLUTE, NOT_NEGATIVE, SQUARE_ROOT, POWER = range(6)

# The entries of a sweep, which `rdialg.imaging.sweeps` defines. The last is the first of four.
_SOURCE, _WEIGHTS, _RADIUS, _FILTERS, _TARGETS = range(5)


def _filter_bank(size: int, count: int) -> Any:
    """Return a loop that applies the first ``count`` of a sweep's filters to ``size`` bytes.

    The filters are even, odd, even and odd, and go together as they read the same pixels. Only
    differences of pixels are summed. A flat region therefore gives exactly zero, and a bright
    background costs no digits. The compiler drops the sums that are not stored.
    """

    def bank(
        source: Any, at: int, step: int, weights: Any, sweep: Any, target: Any, to: int
    ) -> None:
        centre = load(source, at, size)
        twice = add(centre, centre)
        a = b = c = d = zeros(source, size)  # the four filters' sums
        tap = sweep[_WEIGHTS]
        for k in range(sweep[_RADIUS], 0, -1):
            keep_rolled()
            after = load(source, at + k * step, size)
            before = load(source, at - k * step, size)
            even = subtract(add(after, before), twice)
            odd = subtract(after, before)
            a = accumulate(weights, tap, even, a)
            b = accumulate(weights, tap + 1, odd, b)
            c = accumulate(weights, tap + 2, even, c)
            d = accumulate(weights, tap + 3, odd, d)
            tap += 4
        # Only the first filter can be a smoothing, which needs the pixel itself too.
        store(target, to + sweep[_TARGETS], accumulate(weights, tap, centre, a))
        if count > 1:
            store(target, to + sweep[_TARGETS + 1], b)
        if count > 2:
            store(target, to + sweep[_TARGETS + 2], c)
            store(target, to + sweep[_TARGETS + 3], d)

    bank.__qualname__ += str(count)  # Numba tells compiled functions apart by name
    return inlined(bank)


_one, _two, _four = _filter_bank(SWEEP, 1), _filter_bank(SWEEP, 2), _filter_bank(VECTOR, 4)


@inlined
def _sweep(source: Any, at: int, step: int, weights: Any, row: Any, target: Any, to: int) -> None:
    """Apply a row of a table of `sweeps` to `SWEEP` bytes, whose neighbours are ``step`` apart."""
    sweep = pointer(row)
    at += sweep[_SOURCE]
    if sweep[_FILTERS] == 1:
        _one(source, at, step, weights, sweep, target, to)
    elif sweep[_FILTERS] == 2:
        _two(source, at, step, weights, sweep, target, to)
    else:
        for x in range(0, lane_count(source, SWEEP), lane_count(source, VECTOR)):
            keep_rolled()
            _four(source, at + x, step, weights, sweep, target, to + x)


@inlined
def _apply(operation: int, exponent: float, slots: Any, first: int) -> None:
    """Do to a slot what sums of products cannot. The compiler vectorises all but the last loop."""
    keep_apart()
    count = lane_count(slots, RUN)
    one = slots[0]  # a plain 1 would widen float32
    if operation == INVERT:
        for x in range(count):
            inverse = one / slots[first + x]
            slots[first + x] = inverse + (inverse - inverse)  # infinity becomes NaN
    elif operation == ABSOLUTE:
        for x in range(count):
            slots[first + x] = abs(slots[first + x])
    elif operation == NOT_NEGATIVE:
        for x in range(count):
            slots[first + x] = slots[first + x] >= 0
    elif operation == SQUARE_ROOT:
        for x in range(count):
            slots[first + x] = np.sqrt(slots[first + x])
    else:
        for x in range(count):
            slots[first + x] = slots[first + x] ** exponent


@inlined
def _run_steps(program: Any, count: int, slots: Any, out: Any, pitch: int, columns: int) -> None:
    """Run the steps. Output i goes to ``out[i * pitch]``, where ``columns`` are left in the row."""
    keep_apart()
    steps, factors, exponents, coefficients, spare = program
    run = lane_count(slots, RUN)
    first = 0
    for step in range(count):
        end, target, operation = steps[3 * step], steps[3 * step + 1], steps[3 * step + 2]
        total = zeros(slots, RUN)
        for term in range(first, end):
            keep_rolled()
            a, b = factors[2 * term] * run, factors[2 * term + 1] * run
            product = multiply(load(slots, a, RUN), load(slots, b, RUN))
            total = accumulate(coefficients, term, product, total)
        first = end
        if target >= 0:
            store(slots, target * run, total)
            if operation != KEEP:
                _apply(operation, exponents[step], slots, target * run)
        elif columns >= run:  # an output, whose index is ~target
            store(out, ~target * pitch, total)
            # There are more rows being written than the processor's own prefetcher can follow.
            if pitch != run:  # or else the outputs are slots, and in the cache
                prefetch(out, ~target * pitch + run, RUN)
        else:  # the row ends within this run, which passes through the spare last slot
            store(slots, spare, total)
            for x in range(columns):
                out[~target * pitch + x] = slots[spare + x]


@inlined
def _run_program(slots: Any, program: Any, out: Any, z: int, y: int, start: int) -> None:
    """Run the program on the run of pixels that starts at column ``start``."""
    steps, factors, exponents, coefficients = program
    spare = slots.size - lane_count(slots, RUN)
    tables = pointer(steps), pointer(factors), pointer(exponents), pointer(coefficients), spare
    corner = pointer(out[z, y, 0, start:])
    pitch = out.strides[2] // out.itemsize
    _run_steps(tables, len(steps), pointer(slots), corner, pitch, out.shape[3] - start)


def map_tile(tile: Any, rows: Any, sweeps: Any, scratch: Any, program: Any, out: Any) -> None:
    """Fill ``out`` (slices, rows, outputs, columns) from a tile (slices, rows, channels, columns).

    The tile has an equal margin on both sides of each axis, except that a volume's rows are named
    by ``rows``, margins included. The planes are laid out like a few slices of the tile; for an
    image they are the tile itself. `sweeps` describes the tables.
    """
    weights, through, down, along, margin = sweeps
    planes, lines, slots = scratch[0], pointer(scratch[1]), scratch[2]
    width = lane_count(tile, SWEEP)
    run = lane_count(tile, RUN)
    # How many elements apart the rows and the slices are.
    tile_row = tile.shape[2] * tile.shape[3]
    plane_row = planes.shape[2] * planes.shape[3]
    tile_slice = tile.shape[1] * tile_row
    plane_slice = planes.shape[1] * plane_row
    # The margins before the first slice and above the first row.
    front = (len(tile) - len(out)) // 2
    top = (planes.shape[1] - out.shape[1]) // 2
    runs = (out.shape[3] + run - 1) // run
    columns = runs * run + 2 * margin
    # With pointers, and no bare numbers among the arguments, a sweep is compiled only once.
    pixels, filtered, jets = pointer(tile), pointer(planes), pointer(slots)
    for z in range(len(out)):
        if z % len(planes) == 0:  # the planes are used up, so filter the next few slices
            for sweep in through:
                for y in range(len(rows)):
                    for x in range(0, columns, width):
                        at = (front + z) * tile_slice + rows[y] * tile_row + x
                        to = y * plane_row + x
                        for _ in range(min(len(planes), len(out) - z)):
                            _sweep(pixels, at, tile_slice, weights, sweep, filtered, to)
                            at += tile_slice
                            to += plane_slice
        for y in range(out.shape[1]):
            at = (z % len(planes)) * plane_slice + (top + y) * plane_row
            done = intp(0)  # how many columns of the lines are filled
            for start in range(0, out.shape[3], run):
                while done < start + run + 2 * margin:  # just far enough ahead for this run
                    for sweep in down:
                        _sweep(filtered, at + done, plane_row, weights, sweep, lines, done)
                    done += width
                for sweep in along:
                    for x in range(0, run, width):
                        _sweep(lines, margin + start + x, intp(1), weights, sweep, jets, x)
                _run_program(slots, program, out, z, y, start)


def map_jets(jets: Any, slots: Any, program: Any, out: Any) -> None:
    """Fill ``out`` (1, 1, outputs, points) from ``jets`` (derivatives, points)."""
    run = lane_count(slots, RUN)
    for start in range(0, jets.shape[1], run):
        for i in range(len(jets)):
            for x in range(min(run, jets.shape[1] - start)):
                slots[1 + i, x] = jets[i, start + x]
        _run_program(slots, program, out, 0, 0, start)


@inlined
def _rows_to_slots(rows: Any, width: int, left: int, slots: Any, first: int) -> None:
    """Give each column of a run of rows a slot. Past the ``left`` rows, the last is repeated."""
    run = lane_count(slots, RUN)
    done = 0
    if left >= run + BLOCK:  # a block may reach into later rows, and fill later slots
        while width - done > 2:  # one or two columns are quicker one by one
            for x in range(0, run, BLOCK):
                transpose(rows, x * width + done, width, slots, (first + done) * run + x, run)
            done += BLOCK
        for column in range(done, width):
            for x in range(run):
                slots[(first + column) * run + x] = rows[x * width + column]
        return
    for column in range(width):
        for x in range(run):
            slots[(first + column) * run + x] = rows[min(x, left - 1) * width + column]


@inlined
def _slots_to_rows(slots: Any, rows: Any, width: int, left: int) -> None:
    """Make each slot a column of a run of rows, or of the ``left`` rows if those are fewer."""
    run = lane_count(slots, RUN)
    if left >= run + BLOCK:
        # The last block spills into the next row, so it goes first and the spill is overwritten.
        last = (width - 1) // BLOCK * BLOCK
        for x in range(0, run, BLOCK):
            transpose(slots, last * run + x, run, rows, x * width + last, width)
            for column in range(0, last, BLOCK):
                transpose(slots, column * run + x, run, rows, x * width + column, width)
        return
    for x in range(min(run, left)):
        for column in range(width):
            rows[x * width + column] = slots[column * run + x]


@inlined
def _run_into_slots(program: Any, slots: Any, target: Any) -> None:
    """Run a program whose outputs go to consecutive slots of another array."""
    steps, factors, exponents, coefficients = program
    run = lane_count(slots, RUN)
    tables = pointer(steps), pointer(factors), pointer(exponents), pointer(coefficients), intp(0)
    _run_steps(tables, len(steps), pointer(slots), target, run, run)


@inlined
def _fetch_third(sources: Any, slots: Any, start: int, third: int) -> None:
    """Start to fetch a third of a later run of rows, which then arrives while the programs run.

    Asked for all at once, the rows would be more than the processor can have on their way.
    """
    run = lane_count(slots, RUN)
    for source in sources:
        width = source[1]
        rows = pointer_at(slots, source[0] + start * width * slots.itemsize)
        for column in range(third * width // 3, (third + 1) * width // 3):
            prefetch_to_read(rows, column * run, RUN)


def map_rows(
    peaks: Any, sources: Any, unpacking: Any, entries: int, program: Any, scratch: Any, out: Any
) -> None:
    """Fill ``out`` (rows, outputs) from ``sources``, each the address and the width of some rows.

    All are contiguous. ``unpacking`` reads the sources' columns. Its first outputs are the
    ``entries`` that ``program`` reads, and of the others ``peaks`` keeps the greatest in each lane.
    Each of the three arrays of slots has `BLOCK` more than its program needs.
    """
    columns, slots, values = scratch
    run = lane_count(slots, RUN)
    count, outputs = out.shape
    for start in range(0, count, run):
        first = intp(1)
        for source in sources:
            width = source[1]
            rows = pointer_at(slots, source[0] + start * width * slots.itemsize)
            _rows_to_slots(rows, width, count - start, pointer(columns), first)
            first += width
        ahead = start + 2 * run
        _fetch_third(sources, slots, ahead, intp(0))
        _run_into_slots(unpacking, columns, pointer(slots[1:]))
        for index in range(len(peaks)):
            measure = load(slots, (1 + entries + index) * run, RUN)
            store(peaks, index * run, greater(measure, load(peaks, index * run, RUN)))
        _fetch_third(sources, slots, ahead, intp(1))
        _run_into_slots(program, slots, pointer(values))
        _fetch_third(sources, slots, ahead, intp(2))
        _slots_to_rows(pointer(values), pointer(out[start]), outputs, count - start)
