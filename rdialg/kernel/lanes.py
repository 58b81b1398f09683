"""A vector of neighbouring pixels as a Numba type.

LLVM keeps such a vector in a few SIMD registers of whatever processor it finds. Writing the kernel
in these operations keeps its sums in registers and spares the compiler the slow search for loops
to vectorise. A ``size`` is a constant number of bytes. A ``position`` counts elements from an
array's start, and nothing checks its bounds.

Each operation is an intrinsic of Numba's: it is called with the types of its arguments, and returns
its signature and a function that generates its LLVM instructions.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

CACHE_LINE = 64
BLOCK = 8  # the side of the square of numbers that `transpose` moves

_operation: Any = intrinsic(prefer_literal=False)
_sized: Any = intrinsic(prefer_literal=True)  # sees the value of its ``size`` when it is compiled


class Lanes(types.Type):
    """The type of ``size`` bytes of an array's floats."""

    def __init__(self, array: Any, size: Any) -> None:
        self.dtype = array.dtype
        self.count = 8 * size.literal_value // array.dtype.bitwidth
        super().__init__(name=f"Lanes({self.dtype}, {self.count})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, kind: Any = None) -> Any:
    """Return the address of ``array[position]``, the first two arguments, as that of a ``kind``."""
    address = builder.gep(_start(context, builder, signature, arguments), [arguments[1]])
    return address if kind is None else builder.bitcast(address, kind.as_pointer())


def _start(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if isinstance(signature.args[0], types.CPointer):
        return arguments[0]
    return context.make_array(signature.args[0])(context, builder, arguments[0]).data


@_operation
def pointer(typing: Any, array: Any) -> Any:
    """Return an array's start, which serves for it here, and has one type whatever its axes."""
    return types.CPointer(array.dtype)(array), _start


@_operation
def pointer_at(typing: Any, array: Any, address: Any) -> Any:
    """Return the start of another array of the same type, of which only the address is known."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[1], context.get_value_type(signature.return_type))

    return types.CPointer(array.dtype)(array, types.intp), generate


@_sized
def lane_count(typing: Any, array: Any, size: Any) -> Any:
    """Return how many of the array's elements make a vector, as a constant."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_constant(types.intp, Lanes(array, size).count)

    return types.intp(array, size), generate


@_sized
def zeros(typing: Any, array: Any, size: Any) -> Any:
    """Return a vector of zeros of the array's type."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return ir.Constant(context.get_value_type(signature.return_type), None)

    return Lanes(array, size)(array, size), generate


@_sized
def load(typing: Any, array: Any, position: Any, size: Any) -> Any:
    """Return the vector that starts at a position."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        return builder.load(_address(context, builder, signature, arguments, vector), align=1)

    return Lanes(array, size)(array, types.intp, size), generate


@_operation
def store(typing: Any, array: Any, position: Any, vector: Any) -> Any:
    """Write a vector from a position on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments, arguments[2].type)
        builder.store(arguments[2], address, align=1)

    return types.void(array, types.intp, vector), generate


@_operation
def accumulate(typing: Any, array: Any, position: Any, vector: Any, total: Any) -> Any:
    """Return ``array[position] * vector + total``."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, _, factor, summand = arguments
        element = builder.load(_address(context, builder, signature, arguments))
        # The element goes into lane 0, and a shuffle whose mask is all zeros copies it to the rest.
        blank = ir.Constant(factor.type, None)
        first = builder.insert_element(blank, element, cgutils.int32_t(0))
        mask = ir.Constant(ir.VectorType(cgutils.int32_t, vector.count), None)
        spread = builder.shuffle_vector(first, blank, mask)
        # "contract" allows a fused multiply-add, and nothing that would reorder a sum.
        product = builder.fmul(spread, factor, flags=("contract",))
        return builder.fadd(product, summand, flags=("contract",))

    return vector(array, types.intp, vector, vector), generate


@_operation
def greater(typing: Any, vector: Any, known: Any) -> Any:
    """Return the greater of two vectors, lane by lane. A NaN in the first is passed over."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments), *arguments)

    return vector(vector, vector), generate


@_operation
def transpose(
    typing: Any, source: Any, at: Any, source_row: Any, target: Any, to: Any, target_row: Any
) -> Any:
    """Copy a square of side `BLOCK` between two pointers, transposed. Rows are stored in order."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(context.get_value_type(source.dtype), BLOCK)

        def addresses(start: Any, position: Any, row: Any) -> Any:
            for index in range(BLOCK):
                offset = builder.add(position, builder.mul(row, row.type(index)))
                yield builder.bitcast(builder.gep(start, [offset]), vector.as_pointer())

        def shuffled(first: Any, second: Any, lanes: list[int]) -> Any:
            mask = ir.Constant(ir.VectorType(cgutils.int32_t, BLOCK), lanes)
            return builder.shuffle_vector(first, second, mask)

        rows = [builder.load(address, align=1) for address in addresses(*arguments[:3])]
        # Each round swaps one bit of the row's number with that bit of the column's. In a mask,
        # the lanes of the second vector count from BLOCK.
        for bit in (1, 2, 4):
            upper = [BLOCK + lane - bit if lane & bit else lane for lane in range(BLOCK)]
            lower = [lane + bit for lane in upper]
            for index in range(BLOCK):
                if not index & bit:
                    pair = rows[index], rows[index + bit]
                    rows[index], rows[index + bit] = shuffled(*pair, upper), shuffled(*pair, lower)
        for row, address in zip(rows, addresses(*arguments[3:]), strict=True):
            builder.store(row, address, align=1)

    place = types.intp, types.intp
    return types.void(source, *place, target, *place), generate


def _prefetching(to_write: bool) -> Any:
    """Return the operation that starts to fetch a vector. Any position is safe."""

    @_sized
    def operation(typing: Any, array: Any, position: Any, size: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            start = _address(context, builder, signature, arguments, cgutils.int8_t)
            kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
            function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
            for line in range(0, size.literal_value, CACHE_LINE):
                address = builder.gep(start, [cgutils.int32_t(line)])
                # The other flags: to be kept close, and data.
                builder.call(function, [address, *map(cgutils.int32_t, (int(to_write), 3, 1))])

        return types.void(array, types.intp, size), generate

    return operation


prefetch, prefetch_to_read = _prefetching(to_write=True), _prefetching(to_write=False)


@_operation
def keep_rolled(typing: Any) -> Any:
    """Stop LLVM from unrolling the enclosing loop, which would push its sums out of registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # An empty piece of assembly with a side effect does it, and costs nothing.
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)

    return types.void(), generate


@_operation
def keep_apart(typing: Any) -> Any:
    """Stop LLVM from inlining the enclosing function, so that its loops have all the registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.function.attributes.discard("alwaysinline")
        builder.function.attributes.add("noinline")

    return types.void(), generate


def _arithmetic(instruction: str) -> Any:
    """Return the operation that applies an LLVM instruction to two vectors, lane by lane."""

    @_operation
    def operation(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments)

        return left(left, left), generate

    return operation


add, subtract, multiply = map(_arithmetic, ("fadd", "fsub", "fmul"))
