"""An operator with skew or marked points, as a multiple of a plain graph (theorem 13).

A skew matrix is W_xy times ε. Each edge is a power of ε too, so a skew point can be taken out by
merging its two edges into one.
"""

from collections import Counter
from fractions import Fraction

from ..graphs import Graph
from ..polynomials import Polynomial
from ..words import End, contractions, marked_multiple


def plain_graph(graph: Graph) -> tuple[Fraction, Graph]:
    """Return a constant and a graph whose product is an operator's value.

    In the graph each skew point stands alone with one loop of φ. That is read as at any other
    point, as twice the variable of weight 0, which here is W_xy.
    """
    constant = Fraction(marked_multiple(graph))
    if not graph.skew_points:
        return constant, graph
    # From each index to the one at the other end of its edge, and the power of ε on the way there.
    across: dict[End, tuple[End, int]] = {}

    def join(first: End, second: End, power: int) -> None:
        across[first] = second, power
        across[second] = first, -power  # the transpose of ε is its inverse

    for is_psi, (first, second) in contractions(graph):
        join(first, second, 1 if is_psi else 0)
    for point in graph.skew_points:
        before, backwards = across.pop(End(point, 0))
        after, forwards = across.pop(End(point, 1))
        if before.point == point:  # the edge returns, so this is a trace
            constant *= (2, 0, -2, 0)[(1 + forwards) % 4]
        else:
            join(before, after, -backwards + 1 + forwards)
    factors = Counter((point, point, False) for point in graph.skew_points)
    constant /= 2 ** len(factors)
    for first, (second, power) in across.items():
        if first < second:
            is_psi = power % 2 == 1
            if is_psi and first.point == second.point:  # ε meets a symmetric tensor twice
                return Fraction(0), graph
            if power % 4 >= 2:
                constant = -constant
            factors[first.point, second.point, is_psi] += 1
    plain = [(i, j, is_psi, power) for (i, j, is_psi), power in factors.items()]
    return constant, Graph(plain, graph.orders, graph.channels, [])


def scaled(polynomial: Polynomial, constant: Fraction) -> Polynomial:
    """Return a plain graph's polynomial times its constant. The loops' 2s make that whole."""
    numerator, denominator = constant.as_integer_ratio()
    return {term: value * numerator // denominator for term, value in polynomial.items()}
