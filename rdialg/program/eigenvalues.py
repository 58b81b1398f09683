"""The Hessian's eigenvalues, as steps of a program: without branches, and accurate when they meet.

The usual formula for three eigenvalues, by the cosine of a third of an angle, loses half its digits
where two of them are close, as they are all over a ball or a tube. But one always lies well apart
from the others, and Newton's method finds it to the last digit. Once it is taken out of the
matrix, the gap between the other two is the size of what is left, a sum of squares.
"""

import math
from itertools import permutations

from rdialg.kernel.loops import ABSOLUTE, INVERT, NOT_NEGATIVE, SQUARE_ROOT
from rdialg.program.assembly import ONE, Assembler, Value

Matrix = dict[tuple[int, int], Value]  # symmetric, with both halves

_NEWTON_ROUNDS = 3  # the error falls from 0.014 to 2e-4, 2e-8 and 3e-16


def eigenvalues(code: Assembler, matrix: Matrix) -> list[Value]:
    """Return the eigenvalues of a symmetric matrix of size 2 or 3, the greatest first."""
    size = math.isqrt(len(matrix))
    mean = code.sum((1 / size, matrix[i, i], ONE) for i in range(size))
    # The gaps on the diagonal, unlike its distances from the mean, are exactly 0 if it is even.
    gaps = {
        (i, j): code.sum([(1, matrix[i, i], ONE), (-1, matrix[j, j], ONE)])
        for i, j in permutations(range(size), 2)
    }
    if size == 2:
        squares = [(1 / 4, gaps[0, 1], gaps[0, 1]), (1, matrix[0, 1], matrix[0, 1])]
        spread = code.sum(squares, SQUARE_ROOT)
        return [code.sum([(1, mean, ONE), (sign, spread, ONE)]) for sign in (1, -1)]
    traceless = matrix | {
        (i, i): code.sum((1 / 3, gaps[i, j], ONE) for j in range(3) if j != i) for i in range(3)
    }
    spread = _size(code, traceless, 1 / 6)
    is_zero = code.sum([(-1, spread, ONE)], NOT_NEGATIVE)
    scale = code.sum([(1, spread, ONE), (1, is_zero, ONE)], INVERT)
    unit = {at: code.product(entry, scale) for at, entry in traceless.items()}
    return [code.sum([(1, mean, ONE), (1, spread, root)]) for root in _unit_roots(code, unit)]


def _unit_roots(code: Assembler, b: Matrix) -> list[Value]:
    """Return the eigenvalues of B, where tr B = 0 and tr B² = 6: the roots of t³ − 3t = det B."""
    square = {
        (i, j): code.sum((1, b[min(i, j), k], b[max(i, j), k]) for k in range(3)) for i, j in b
    }
    determinant = code.sum(((1 + (i < j)) / 3, b[i, j], square[i, j]) for i, j in b if i <= j)
    positive = code.sum([(1, determinant, ONE)], NOT_NEGATIVE)
    negative = code.sum([(1, ONE, ONE), (-1, positive, ONE)])
    height = code.sum([(1, determinant, ONE)], ABSOLUTE)
    # The lone root has the determinant's sign, and its size runs from √3 to 2.
    far = code.sum([(math.sqrt(3), ONE, ONE), (1 - math.sqrt(3) / 2, height, ONE)])
    for _ in range(_NEWTON_ROUNDS):
        cubic = code.sum([(2, code.product(far, far), far), (1, height, ONE)])
        far = code.product(cubic, _inverse_slope(code, far))
    lone = code.sum([(1, positive, far), (-1, negative, far)])
    # P = (B² + tB + t² − 3) / (3t² − 3) projects on its eigenvector, and B + t/2 − 3t/2·P has the
    # eigenvalues 0 and plus or minus half the gap. Gather that as u·B² + v·B + w.
    u = code.sum([(-3 / 2, lone, _inverse_slope(code, far))])
    v = code.sum([(1, ONE, ONE), (1, u, lone)])
    w = code.sum([(1 / 2, lone, ONE), (1, u, code.product(far, far)), (-3, u, ONE)])
    rest = {
        (i, j): code.sum([(1, u, square[i, j]), (1, v, b[i, j]), *[(1, w, ONE)] * (i == j)])
        for i, j in b
    }
    half_gap = _size(code, rest, 1 / 2)
    upper, lower = (code.sum([(-1 / 2, lone, ONE), (sign, half_gap, ONE)]) for sign in (1, -1))
    return [
        code.sum([(1, positive, first), (1, negative, second)])
        for first, second in ((lone, upper), (upper, lower), (lower, lone))
    ]


def _inverse_slope(code: Assembler, t: Value) -> Value:
    return code.sum([(3, t, t), (-3, ONE, ONE)], INVERT)


def _size(code: Assembler, matrix: Matrix, factor: float) -> Value:
    """Return the square root of a factor times the sum of the entries' squares."""
    diagonal = [(factor, matrix[i, i], matrix[i, i]) for i in range(3)]
    beside = [(2 * factor, matrix[at], matrix[at]) for at in ((0, 1), (0, 2), (1, 2))]
    return code.sum(diagonal + beside, SQUARE_ROOT)
