"""The functions of vectors and matrices, each as a contraction."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement
from math import factorial
from typing import Any, NamedTuple

from rdialg.errors import InputError, TooLargeError
from rdialg.kinds import Axes, is_skew
from rdialg.limits import MAX_DEGREE
from rdialg.notation.complex_values import Complex, Modulus
from rdialg.notation.contractions import DELTA, EPSILON, connected_pieces
from rdialg.notation.tensors.algebra import (
    Array,
    TensorValue,
    Term,
    added,
    contracted,
    described,
    einsum,
    epsilon,
    identity,
    of_order,
    of_symbols,
    permuted,
    scaled,
    subtracted,
    unlabelled,
)
from rdialg.notation.tensors.closing import closed, entry_at, tree_of
from rdialg.notation.tensors.pairing import is_symmetric, is_zero_tree
from rdialg.notation.tree import (
    Eigenvalue,
    MatrixEigenvalue,
    Node,
    Power,
    Product,
    Sum,
    check_extent,
    constant_of,
    multiplied,
    negated,
)
from rdialg.system.warning import warn

_HALF = Fraction(1, 2)


class Function(NamedTuple):
    """A function as it was typed, and the power that stands at its name, as in tr²."""

    name: str
    compute: Callable[..., Any]
    orders: tuple[tuple[int, ...], ...]  # for each way to call it, its arguments' orders
    power: int = 1

    def of(self, *arguments: object) -> Any:
        """Return its value, or refuse arguments of other orders."""
        if any(isinstance(argument, Complex) for argument in arguments):
            raise InputError(f"{self.name} takes no complex value")
        orders = tuple([getattr(argument, "order", 0) for argument in map(_if_tensor, arguments)])
        if self.orders and orders not in self.orders:
            wanted = " or ".join(map(_in_words, self.orders))
            given = " and ".join(map(described, arguments))
            raise InputError(f"{self.name} takes {wanted}, but is given {given}")
        plain = [unlabelled(each) if isinstance(each, TensorValue) else each for each in arguments]
        return self.compute(*plain)


def _in_words(orders: tuple[int, ...]) -> str:
    if len(orders) > 1 and set(orders) == {1}:
        return f"{len(orders)} vectors"
    return " and ".join(map(of_order, orders))


def _if_tensor(value: object) -> TensorValue | None:
    return value if isinstance(value, TensorValue) else None


def transposed(tensor: TensorValue) -> TensorValue:
    """Return a matrix's transpose. A column becomes a row, and a row a column."""
    if tensor.order == 2:
        return permuted(tensor, (1, 0))
    return replace(tensor, lies="column" if tensor.lies == "row" else "row", is_written_out=False)


def trace(matrix: TensorValue) -> Node:
    """Return a matrix's trace."""
    return tree_of(einsum([(matrix, "ii")], ""))


def power(matrix: TensorValue, exponent: int) -> TensorValue:
    """Return a matrix's whole power."""
    if abs(exponent) > MAX_DEGREE:
        raise TooLargeError(f"the degree is above the limit of {MAX_DEGREE}")
    base = inverse(matrix) if exponent < 0 else matrix
    result = identity(matrix.space)
    for _ in range(abs(exponent)):
        result = contracted(result, base, 1)
    return result


def determinant(*columns: TensorValue) -> Node:
    """Return the determinant of a matrix, or of as many vectors as there are axes."""
    space = columns[0].space
    axes = range(space.dimension)
    if columns[0].order == 1:
        if len(columns) != space.dimension:
            raise InputError(f"here a determinant is of {space.dimension} vectors, or of a matrix")
        vectors = [(vector, [axis]) for axis, vector in enumerate(columns)]
        return tree_of(einsum([(epsilon(space), axes), *vectors], []))
    (matrix,) = columns
    letters = _letters_of_word(matrix)
    if letters:  # the determinant of a product is much shorter as the product of theirs
        weight, scalars, _ = matrix.terms[0]
        factors = [determinant(of_symbols(space, 2, [letter])) for letter in letters]
        if weight != 1 or scalars:
            factors.insert(0, Power(multiplied([weight, *scalars]), space.dimension))
        return multiplied(factors)
    copies = [(matrix, [axis, str(axis)]) for axis in axes]
    both = [(epsilon(space), axes), (epsilon(space), list(map(str, axes)))]
    return tree_of(scaled(einsum([*copies, *both], []), Fraction(1, factorial(space.dimension))))


def _letters_of_word(matrix: TensorValue) -> list[int]:
    """Return the factors of a matrix that is one chain of several matrices, and else none."""
    if len(matrix.terms) != 1:
        return []
    contraction = matrix.terms[0].contraction
    is_of_matrices = all(len(factor.indices) == 2 for factor in contraction)
    if len(contraction) < 2 or not is_of_matrices or len(connected_pieces(contraction)) > 1:
        return []
    return [factor.symbol for factor in contraction]


def cofactors(matrix: TensorValue) -> TensorValue:
    """Return the matrix of cofactors, which is det M times the inverse of Mᵀ."""
    alternating = epsilon(matrix.space)
    if matrix.space.dimension == 2:
        return einsum([(alternating, "ia"), (matrix, "ab"), (alternating, "jb")], "ij")
    factors = [(alternating, "iac"), (matrix, "ab"), (matrix, "cd"), (alternating, "jbd")]
    return scaled(einsum(factors, "ij"), _HALF)


def adjugate(matrix: TensorValue) -> TensorValue:
    """Return det M times the inverse of M."""
    return transposed(cofactors(matrix))


def inverse(matrix: TensorValue) -> TensorValue:
    """Return a matrix's inverse."""
    divisor = determinant(matrix)
    if is_zero_tree(matrix.space, divisor):
        raise InputError("division by zero: this matrix never has an inverse")
    return scaled(adjugate(matrix), Power(divisor, -1))


def deviator(matrix: TensorValue) -> TensorValue:
    """Return a matrix less the multiple of the identity that has its trace."""
    mean = scaled(identity(matrix.space), Fraction(1, matrix.space.dimension))
    return subtracted(matrix, scaled(mean, trace(matrix)))


def symmetric_part(matrix: TensorValue) -> TensorValue:
    """Return (M + Mᵀ)/2."""
    return _part(matrix, 1)


def skew_part(matrix: TensorValue) -> TensorValue:
    """Return (M − Mᵀ)/2."""
    return _part(matrix, -1)


def _part(matrix: TensorValue, sign: int) -> TensorValue:
    # A lone part is symmetric or skew already. Keeping it one term keeps sym(A)^12 one term.
    lone = [term for term in matrix.terms if _lone_channel(term) is not None]
    kept = [term for term in lone if is_skew(term.contraction[0].symbol) == (sign < 0)]
    rest = replace(matrix, terms=tuple([term for term in matrix.terms if term not in lone]))
    halves = scaled(added(rest, scaled(transposed(rest), Fraction(sign))), _HALF)
    return added(replace(matrix, terms=tuple(kept)), halves)


def _lone_channel(term: Term) -> int | None:
    """Return the channel of a term that is a multiple of one part."""
    symbol = term.contraction[0].symbol
    is_channel = not isinstance(symbol, Array) and symbol not in (DELTA, EPSILON)
    return symbol if len(term.contraction) == 1 and is_channel else None


def dot(first: TensorValue, second: TensorValue) -> Node | TensorValue:
    """Return the product that sums one index of each."""
    return closed(contracted(first, second, 1))


def outer(first: TensorValue, second: TensorValue) -> TensorValue:
    """Return the product that sums no index."""
    return contracted(first, second, 0)


def cross(first: TensorValue, second: TensorValue) -> Node | TensorValue:
    """Return the cross product, which in the plane is a number."""
    space = first.space
    if space.dimension == 2:
        return determinant(first, second)
    return einsum([(epsilon(space), "ijk"), (first, "j"), (second, "k")], "i")


def dual(tensor: TensorValue) -> Node | TensorValue:
    """Return ε with its last indices summed against a vector or a matrix."""
    return closed(contracted(epsilon(tensor.space), tensor, tensor.order))


def curl(jacobian: TensorValue) -> Node | TensorValue:
    """Return the curl of the vector field with some Jacobian. In the plane it is a number."""
    return dual(transposed(jacobian))


def squared_norm(value: Node | TensorValue) -> Node:
    """Return the sum of the squares of all entries."""
    if not isinstance(value, TensorValue):
        return Power(value, 2)
    return tree_of(contracted(value, value, value.order))


def entry(tensor: TensorValue, axes: Axes) -> Node:
    """Return an entry, or refuse axes that the tensor does not have."""
    if len(axes) != tensor.order:
        raise InputError(f"an entry of {described(tensor)} has {tensor.order} indices")
    if max(axes) >= tensor.space.dimension:
        raise InputError("the axis z needs --dimension 3")
    return entry_at(tensor, axes)


def principal_value(matrix: TensorValue, index: int) -> Node:
    """Return an eigenvalue of a symmetric matrix. That of index 0 is the greatest."""
    dimension = matrix.space.dimension
    if index >= dimension:
        raise InputError(f"principal_value_{index + 1} needs --dimension 3")
    if not is_symmetric(matrix):
        raise InputError("principal values are of a symmetric matrix; take sym(...) of this one")
    if len(matrix.terms) == 1 and matrix.terms[0][:2] == (1, ()):
        channel = _lone_channel(matrix.terms[0])
        if channel is not None:
            return Eigenvalue(channel, index)
    upper = combinations_with_replacement(range(dimension), 2)
    node = MatrixEigenvalue(tuple([entry_at(matrix, axes) for axes in upper]), index)
    check_extent(node)
    return node


def _second_invariant(matrix: TensorValue) -> Node:
    difference = Sum((Power(trace(matrix), 2), negated(trace(power(matrix, 2)))))
    return Product((_HALF, difference))


def _third_invariant(matrix: TensorValue) -> Node:
    if matrix.space.dimension == 2:
        raise InputError("I3 needs --dimension 3; in the plane the determinant is I2")
    return determinant(matrix)


def _deviator_invariant(matrix: TensorValue, degree: int) -> Node:
    """Return J2 or J3, which is tr(Dⁿ)/n for the deviator D in three dimensions."""
    if matrix.space.dimension == 2:
        warn(
            "J2, J3 and von_mises are those of plane stress, whose third row and column are zero; "
            "for the plane's own deviator write dev(...)"
        )
    third = scaled(identity(matrix.space), Product((Fraction(1, 3), trace(matrix))))
    total = trace(power(subtracted(matrix, third), degree))
    if matrix.space.dimension == 2:  # the deviator's entry in the third row
        total = Sum((total, Power(Product((Fraction(-1, 3), trace(matrix))), degree)))
    return Product((Fraction(1, degree), total))


def _von_mises(matrix: TensorValue) -> Modulus:
    if not is_symmetric(matrix):
        raise InputError("von_mises is of a symmetric matrix; take sym(...) of this one")
    return Modulus(Product((Fraction(3), _deviator_invariant(matrix, 2))))


def _whole_power(matrix: TensorValue, exponent: Node) -> TensorValue:
    number = constant_of(exponent)
    if number is None or number.denominator > 1:
        raise InputError("a matrix has only whole powers")
    return power(matrix, int(number))


def _square(value: Node | TensorValue) -> Node | TensorValue:
    """Return OpenFOAM's square, which of a vector is its outer product."""
    return outer(value, value) if isinstance(value, TensorValue) else Power(value, 2)


def _norm(value: Node | TensorValue) -> Modulus:
    return Modulus(squared_norm(value))


MATRIX, VECTOR_OR_MATRIX = ((2,),), ((1,), (2,))
_VECTORS = ((1, 1),)
_ONE_OF_ANY = ((0,), (1,), (2,), (3,), (4,))

# Those of one symmetric matrix, which need no argument where a space has just one.
OF_A_MATRIX: dict[str, Callable[[TensorValue], Any]] = {
    "I1": trace,
    "I2": _second_invariant,
    "I3": _third_invariant,
    "J2": lambda matrix: _deviator_invariant(matrix, 2),
    "J3": lambda matrix: _deviator_invariant(matrix, 3),
    "vonmises": _von_mises,
    "principalvalue1": lambda matrix: principal_value(matrix, 0),
    "principalvalue2": lambda matrix: principal_value(matrix, 1),
    "principalvalue3": lambda matrix: principal_value(matrix, 2),
}

# Each function's spellings, in lower case and without underscores, and its arguments' orders.
_TABLE: list[tuple[str, Callable[..., Any], tuple[tuple[int, ...], ...]]] = [
    ("tr trace", trace, MATRIX),
    ("det determinant", determinant, ((2,), (1, 1), (1, 1, 1))),
    ("transpose", transposed, VECTOR_OR_MATRIX),
    ("dev", deviator, MATRIX),
    ("sym symm", symmetric_part, MATRIX),
    ("twosymm", lambda matrix: scaled(symmetric_part(matrix), Fraction(2)), MATRIX),
    ("skew skw", skew_part, MATRIX),
    ("inv inverse", inverse, MATRIX),
    ("cof", cofactors, MATRIX),
    ("adj adjugate", adjugate, MATRIX),
    ("matrixpower", _whole_power, ((2, 0),)),
    ("dot matmul", dot, ((1, 1), (1, 2), (2, 1), (2, 2))),
    ("dotproduct", dot, _VECTORS),
    ("outer", outer, _VECTORS),
    ("cross", cross, _VECTORS),
    ("dual", dual, VECTOR_OR_MATRIX),
    ("norm mag", _norm, _ONE_OF_ANY),
    ("magsqr squarednorm", squared_norm, _ONE_OF_ANY),
    ("sqr", _square, ((0,), (1,))),
    ("array asarray matrix", lambda tensor: tensor, _ONE_OF_ANY[1:]),
]
FUNCTIONS = {
    spelling: Function(spelling, compute, orders)
    for spellings, compute, orders in _TABLE
    for spelling in spellings.split()
}
