"""A symmetric matrix's eigenvalues, as steps: without branches, and accurate when they meet.

The usual formula for three eigenvalues, by the cosine of a third of an angle, loses half its digits
where two of them are close, as they are all over a ball or a tube. But one always lies well apart
from the others, and Newton's method finds it to the last digit. Once it is taken out of the
matrix, the gap between the other two is the size of what is left, a sum of squares.
"""

import math
from itertools import permutations

from rdialg.program.assembly import Assembler, Term
from rdialg.program.steps import ONE, Operation, Value

Matrix = dict[tuple[int, int], Value]  # symmetric, with both halves

_NEWTON_ROUNDS = 3  # the error falls from 0.014 to 2e-4, 2e-8 and 3e-16


def eigenvalues(code: Assembler, matrix: Matrix) -> list[Value]:
    """Return the eigenvalues of a symmetric matrix of size 2 or 3, the greatest first.

    The squares of the entries must be within the range of the floats.
    """
    size = math.isqrt(len(matrix))
    mean = code.sum((1 / size, matrix[i, i], ONE) for i in range(size))
    # The gaps on the diagonal, unlike its distances from the mean, are exactly 0 if it is even.
    gaps = {
        (i, j): code.sum([(1, matrix[i, i], ONE), (-1, matrix[j, j], ONE)])
        for i, j in permutations(range(size), 2)
    }
    if size == 2:
        squares = [(1 / 4, gaps[0, 1], gaps[0, 1]), (1, matrix[0, 1], matrix[0, 1])]
        spread = code.sum(squares, Operation.SQUARE_ROOT)
        return [code.sum([(1, mean, ONE), (sign, spread, ONE)]) for sign in (1, -1)]
    traceless = dict(matrix)
    for i in range(3):
        traceless[i, i] = code.sum((1 / 3, gaps[i, j], ONE) for j in range(3) if j != i)
    spread = _norm(code, traceless, 1 / 6)
    unit = _scaled(code, traceless, _inverse_or_one(code, spread))
    return [code.sum([(1, mean, ONE), (1, spread, root)]) for root in _unit_roots(code, unit)]


def eigenvalues_at_any_scale(code: Assembler, matrix: Matrix) -> list[Value]:
    """Do as `eigenvalues`, but first bring a matrix of size 3 near 1, so that any floats will do.

    One of size 2 is left to its closed form, which is exact where the root is.
    """
    if math.isqrt(len(matrix)) == 2:
        return eigenvalues(code, matrix)
    scale = code.sum([(1, code.absolute(matrix[i, j]), ONE) for i, j in matrix if i <= j])
    # The inverse of a subnormal scale would overflow, so its root divides twice.
    shrink = _inverse_or_one(code, code.sum([(1, scale, ONE)], Operation.SQUARE_ROOT))
    near_one = _scaled(code, _scaled(code, matrix, shrink), shrink)
    return [code.product(scale, value) for value in eigenvalues(code, near_one)]


def _unit_roots(code: Assembler, b: Matrix) -> list[Value]:
    """Return the eigenvalues of B, where tr B = 0 and tr B² = 6: the roots of t³ − 3t = det B."""
    square = _squared(code, b)
    # With no trace, det B = tr B³ / 3, in which an entry off the diagonal counts twice.
    upper_half = [(i, j) for i, j in b if i <= j]
    determinant = code.sum(
        (1 / 3 if i == j else 2 / 3, b[i, j], square[i, j]) for i, j in upper_half
    )
    positive = code.sum([(1, determinant, ONE)], Operation.NOT_NEGATIVE)
    negative = code.sum([(1, ONE, ONE), (-1, positive, ONE)])
    # The root that lies apart from the others has the determinant's sign.
    distance = _greatest_root(code, code.sum([(1, determinant, ONE)], Operation.ABSOLUTE))
    lone = code.sum([(1, positive, distance), (-1, negative, distance)])
    half_gap = _norm(code, _deflated(code, b, square, lone, distance), 1 / 2)
    upper = code.sum([(-1 / 2, lone, ONE), (1, half_gap, ONE)])
    lower = code.sum([(-1 / 2, lone, ONE), (-1, half_gap, ONE)])
    # It comes first if it is positive, and else last.
    choices = zip((lone, upper, lower), (upper, lower, lone), strict=True)
    return [code.sum([(1, positive, first), (1, negative, second)]) for first, second in choices]


def _greatest_root(code: Assembler, right_side: Value) -> Value:
    """Solve t³ − 3t = d by Newton's method. As d runs from 0 to 2, t runs from √3 to 2."""
    t = code.sum([(math.sqrt(3), ONE, ONE), (1 - math.sqrt(3) / 2, right_side, ONE)])
    for _ in range(_NEWTON_ROUNDS):
        numerator = code.sum([(2, code.product(t, t), t), (1, right_side, ONE)])
        t = code.product(numerator, _inverse_derivative(code, t))
    return t


def _deflated(code: Assembler, b: Matrix, square: Matrix, t: Value, distance: Value) -> Matrix:
    """Return a matrix with the eigenvalues 0 and plus or minus half the gap of B's other two.

    P = (B² + tB + t² − 3) / (3t² − 3) projects on the eigenvector of t, whose absolute value is
    ``distance``. The matrix is B + t/2 − 3t/2·P, gathered as u·B² + v·B + w.
    """
    u = code.sum([(-3 / 2, t, _inverse_derivative(code, distance))])
    v = code.sum([(1, ONE, ONE), (1, u, t)])
    w = code.sum([(1 / 2, t, ONE), (1, u, code.product(distance, distance)), (-3, u, ONE)])
    deflated = {}
    for i, j in b:
        terms: list[Term] = [(1, u, square[i, j]), (1, v, b[i, j])]
        if i == j:
            terms.append((1, w, ONE))
        deflated[i, j] = code.sum(terms)
    return deflated


def _inverse_derivative(code: Assembler, t: Value) -> Value:
    """Return 1 / (3t² − 3)."""
    return code.sum([(3, t, t), (-3, ONE, ONE)], Operation.INVERT)


def _inverse_or_one(code: Assembler, size: Value) -> Value:
    """Return the inverse of what is not negative, and 1 where it is zero."""
    is_zero = code.sum([(-1, size, ONE)], Operation.NOT_NEGATIVE)
    return code.sum([(1, size, ONE), (1, is_zero, ONE)], Operation.INVERT)


def _scaled(code: Assembler, matrix: Matrix, factor: Value) -> Matrix:
    return {at: code.product(entry, factor) for at, entry in matrix.items()}


def _squared(code: Assembler, matrix: Matrix) -> Matrix:
    square = {}
    for i, j in matrix:
        row, column = sorted((i, j))  # so that both halves are one step
        square[i, j] = code.sum((1, matrix[row, k], matrix[column, k]) for k in range(3))
    return square


def _norm(code: Assembler, matrix: Matrix, factor: float) -> Value:
    """Return the square root of a factor times the sum of the entries' squares."""
    diagonal = [(factor, matrix[i, i], matrix[i, i]) for i in range(3)]
    beside = [(2 * factor, matrix[at], matrix[at]) for at in ((0, 1), (0, 2), (1, 2))]
    return code.sum(diagonal + beside, Operation.SQUARE_ROOT)
