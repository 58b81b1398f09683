"""The everyday names of a vector field's invariants, from its Jacobian DU."""

from collections.abc import Callable
from fractions import Fraction

from rdialg.errors import InputError
from rdialg.notation.tensors import functions
from rdialg.notation.tensors.algebra import TensorValue, added
from rdialg.notation.tensors.functions import power, trace
from rdialg.notation.tree import Absolute, Node, Power, Product, Sum, negated

_HALF = Fraction(1, 2)


def _vorticity(jacobian: TensorValue) -> Node | TensorValue:
    """Return the curl. In a volume that is a vector, so an invariant is its length."""
    curl = functions.curl(jacobian)
    marked = jacobian.space.marked
    if not isinstance(curl, TensorValue) or (marked and marked.kind.order == 1):
        return curl
    spin = functions.skew_part(jacobian)
    return Power(Product((Fraction(-2), trace(power(spin, 2)))), _HALF)


def _q_criterion(jacobian: TensorValue) -> Node:
    """Return half the spin's squared norm less the strain's, as Hunt, Wray and Moin define it."""
    return Product((-_HALF, trace(power(jacobian, 2))))


def _lambda2(jacobian: TensorValue) -> Node:
    """Return the middle eigenvalue of S² + W², as Jeong and Hussain define it."""
    strain, spin = functions.symmetric_part(jacobian), functions.skew_part(jacobian)
    squares = added(power(strain, 2), power(spin, 2))
    second = functions.principal_value(squares, 1)
    if jacobian.space.dimension == 3:
        return second
    # A plane flow has the third eigenvalue 0, and this is the middle one of the three.
    first = functions.principal_value(squares, 0)
    return Product((_HALF, Sum((trace(squares), Absolute(second), negated(Absolute(first))))))


def _okubo_weiss(jacobian: TensorValue) -> Node:
    """Return the squares of the normal and the shear strain, less that of the vorticity."""
    if jacobian.space.dimension == 3:
        raise InputError("okubo_weiss is of the plane; in a volume there is q_criterion")
    doubled = Product((Fraction(2), trace(power(jacobian, 2))))
    return Sum((doubled, negated(Power(trace(jacobian), 2))))


# By their names in lower case, without underscores.
FLOW_NAMES: dict[str, Callable[[TensorValue], Node | TensorValue]] = {
    "divergence": trace,
    "vorticity": _vorticity,
    "qcriterion": _q_criterion,
    "lambda2": _lambda2,
    "okuboweiss": _okubo_weiss,
}
