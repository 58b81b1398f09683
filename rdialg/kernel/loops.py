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
# to hide the latency of a multiply-add: four filters on a vector, two on a pair of them, or one
# filter or polynomial on a run.
VECTOR = 64
PAIR = 128
RUN = 256

# The codes of a program's operations, which `rdialg.program.steps` defines.
KEEP, INVERT, ABSOLUTE, NOT_NEGATIVE, SQUARE_ROOT, POWER = range(6)

# The entries of a sweep, which `rdialg.imaging.sweeps` defines. The last is the first of four.
_SOURCE, _WEIGHTS, _RADIUS, _FILTERS, _TARGETS = range(5)


def _filter_bank(size: int, count: int) -> Any:
    """Return a loop that applies the first ``count`` of a sweep's filters, by ``size`` bytes.

    The filters are even, odd, even and odd, and go together as they read the same pixels. Only
    differences of pixels are summed. A flat region therefore gives exactly zero, and a bright
    background costs no digits. The compiler drops the sums that are not stored.
    """

    def bank(reading: Any, weights: Any, sweep: Any, writing: Any, layers: int) -> None:
        source, start, step, ahead, fetches = reading
        target, goal, pitch = writing
        # The table is read once, as the compiler cannot know that the stores leave it alone.
        start += sweep[_SOURCE]
        first_tap, radius = sweep[_WEIGHTS], sweep[_RADIUS]
        to_a, to_b = sweep[_TARGETS], sweep[_TARGETS + 1]
        to_c, to_d = sweep[_TARGETS + 2], sweep[_TARGETS + 3]
        for x in range(0, lane_count(source, RUN), lane_count(source, size)):
            keep_rolled()
            for layer in range(layers):
                at, to = start + layer * step + x, goal + layer * pitch + x
                for fetch in range(fetches):
                    keep_rolled()
                    prefetch_to_read(source, at + ahead + fetch * layers * step, size)
                centre = load(source, at, size)
                twice = add(centre, centre)
                a = b = c = d = zeros(source, size)  # the four filters' sums
                tap = first_tap
                for k in range(radius, 0, -1):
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
                store(target, to + to_a, accumulate(weights, tap, centre, a))
                if count > 1:
                    store(target, to + to_b, b)
                if count > 2:
                    store(target, to + to_c, c)
                    store(target, to + to_d, d)

    bank.__qualname__ += str(count)  # Numba tells compiled functions apart by name
    return inlined(bank)


_one, _two, _four = _filter_bank(RUN, 1), _filter_bank(PAIR, 2), _filter_bank(VECTOR, 4)


@inlined
def _sweep(reading: Any, weights: Any, row: Any, writing: Any, layers: int) -> None:
    """Apply a row of a table of `sweeps` to a run of pixels, in a few neighbouring slices or rows.

    Those layers read nearly the same pixels, which stay in the cache. ``reading`` is the source,
    where the run starts, how far apart its layers are, and what to fetch for a later call: from how
    far ahead, and how many times as many layers. The processor does not foresee such columns, and
    waiting for them would take longer than the sums. ``writing`` is like the first three of these.
    """
    sweep = pointer(row)
    if sweep[_FILTERS] == 1:
        _one(reading, weights, sweep, writing, layers)
    elif sweep[_FILTERS] == 2:
        _two(reading, weights, sweep, writing, layers)
    else:
        _four(reading, weights, sweep, writing, layers)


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


@inlined
def _mirror_rows(planes: Any, pitch: int, originals: Any) -> None:
    """Copy the rows of a slice's planes, ``pitch`` apart, to their mirror images."""
    for y in range(len(originals)):
        if originals[y] != y:
            for x in range(0, pitch, lane_count(planes, VECTOR)):
                store(planes, y * pitch + x, load(planes, originals[y] * pitch + x, VECTOR))


@inlined
def _mirror_columns(lines: Any, originals: Any, first: int, end: int) -> None:
    """Fill some columns of a row's lines, which lie beyond the image's border."""
    for index in range(len(lines)):
        line, places = pointer(lines[index]), pointer(originals)  # which know no negative index
        for x in range(first, end):
            line[x] = line[places[x]]


def map_tile(
    tile: Any, front: int, borders: Any, sweeps: Any, scratch: Any, program: Any, out: Any
) -> None:
    """Fill ``out`` (slices, rows, outputs, columns) from a tile (rows, slices, channels, columns).

    ``front`` is the tile's slice that gives the first of ``out``. A row's slices lie together, as
    a long filter would otherwise touch more pages of memory than the processor can keep track of.

    The tile's slices, or an image's rows, include their margins. Its other axes stop at the image's
    border, and what has been filtered is mirrored, so that no pixel is filtered twice. For the rows
    and the columns, ``borders`` has the original of every place, and the range of those inside.

    The planes are (slices, rows, planes, columns), and for an image they are the tile itself. The
    lines are (rows, lines, columns). `sweeps` describes the tables.
    """
    weights, through, down, along = sweeps
    (rows, top, bottom), (columns, left, right) = borders
    planes, lines, slots = scratch
    run = lane_count(tile, RUN)
    # How many elements apart the rows and the slices are.
    tile_slice = tile.shape[2] * tile.shape[3]
    tile_row = tile.shape[1] * tile_slice
    plane_row = planes.shape[2] * planes.shape[3]
    plane_slice = planes.shape[1] * plane_row
    line_row = lines.shape[1] * lines.shape[2]
    # The margins above the first row and left of the first column.
    above = (planes.shape[1] - out.shape[1]) // 2
    margin = (len(columns) - out.shape[3]) // 2
    # With pointers, and no bare numbers among the arguments, a sweep is compiled only once.
    pixels, filtered, line, jets = pointer(tile), pointer(planes), pointer(lines), pointer(slots)
    zero, one = intp(0), intp(1)
    for z in range(len(out)):
        if z % len(planes) == 0:  # the planes are used up, so filter the next few slices
            count = min(len(planes), len(out) - z)
            for sweep in through:
                next_row = tile_row - sweep[_RADIUS] * tile_slice
                fetches = 2 * sweep[_RADIUS] // count + 1
                for y in range(top, bottom):
                    for x in range(0, right - left, run):
                        at = (y - top) * tile_row + (front + z) * tile_slice + x
                        reading = pixels, at, tile_slice, next_row, fetches
                        writing = filtered, y * plane_row + x, plane_slice
                        _sweep(reading, weights, sweep, writing, count)
        _mirror_rows(pointer(planes[z % len(planes)]), plane_row, rows)
        done = right  # up to which column the lines are filled
        for y in range(out.shape[1]):
            own = y % len(lines)
            if own == 0:  # the lines are used up too
                done = left
            count = min(len(lines), out.shape[1] - y)
            corner = (z % len(planes)) * plane_slice + (above + y) * plane_row - left
            next_rows = (above + count) * plane_row
            for start in range(0, out.shape[3], run):
                end = start + run + 2 * margin
                while done < min(end, right):  # just far enough ahead for this run
                    reading = filtered, corner + done, plane_row, next_rows, one
                    for sweep in down:
                        _sweep(reading, weights, sweep, (line, done, line_row), count)
                    done += run
                if start == 0:
                    _mirror_columns(lines[own], columns, zero, left)
                if end > right and (start == 0 or end - run <= right):  # the first to reach there
                    _mirror_columns(lines[own], columns, right, len(columns))
                reading = line, own * line_row + margin + start, one, zero, zero
                for sweep in along:
                    _sweep(reading, weights, sweep, (jets, zero, zero), one)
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
