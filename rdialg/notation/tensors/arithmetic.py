"""Sums, products and powers of any values: real, complex or tensors.

Between tensors a sign can mean several things, and so can no sign. Whatever could be read in two
ways is refused or warned of.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum
from fractions import Fraction

from rdialg.errors import InputError
from rdialg.notation import complex_values
from rdialg.notation.complex_values import Complex, Value
from rdialg.notation.tensors import functions
from rdialg.notation.tensors.algebra import (
    TensorValue,
    added,
    contracted,
    described,
    einsum,
    scaled,
    unlabelled,
)
from rdialg.notation.tensors.closing import closed
from rdialg.notation.tensors.subscripts import labels_at
from rdialg.notation.tree import Node, constant_of, multiplied
from rdialg.space import Space
from rdialg.system.warning import warn

AnyValue = Value | TensorValue


class Sign(Enum):
    """What stands between two factors, or before an exponent. A later one says more."""

    NONE = "no sign"
    MATRIX = "a * or ^ that is known to be of matrices"
    UNCLEAR = "a * or ** that may work entry by entry"
    ENTRYWISE = "one that does"
    CENTRE_DOT = "·"
    CROSS = "×"
    # These stand only between tensors.
    DOT = "@ or ."
    AMPERSAND = "the & of C++, which binds more loosely than +"
    DOUBLE_DOT = ":"
    DOUBLE_AMPERSAND = "the && of C++"
    OUTER = "⊗"


_RANKS = {sign: rank for rank, sign in enumerate(Sign)}
_OF_NUMBERS = tuple(Sign)[: _RANKS[Sign.DOT]]
_DOUBLE = (Sign.DOUBLE_DOT, Sign.DOUBLE_AMPERSAND)
_LOOSE = (Sign.CROSS, *_DOUBLE, Sign.OUTER)  # writers differ on how tightly these bind


def total(terms: Sequence[AnyValue]) -> AnyValue:
    """Return a sum. The number 0 is a tensor of every order."""
    if TensorValue not in map(type, terms):
        return complex_values.total(terms)  # type: ignore[arg-type]
    first = next(term for term in terms if isinstance(term, TensorValue))
    tensors = [aligned(first, term) for term in terms]
    result = added(*tensors)
    lies = {tensor.lies for tensor in tensors}
    return replace(result, labels=first.labels, lies=lies.pop() if len(lies) == 1 else "either")


def aligned(model: TensorValue, value: AnyValue) -> TensorValue:
    """Return a value with the axes of a tensor beside which it stands, or refuse it."""
    if not isinstance(value, TensorValue | Complex) and constant_of(value) == 0:
        return replace(model, terms=(), labels=())
    if not isinstance(value, TensorValue) or value.order != model.order:
        reason = f"{described(model)} and {described(value)} cannot be added or compared"
        if model.order == 2 and not isinstance(value, TensorValue):
            reason += "; a multiple of the identity is written as in 2*I, or 2*delta_ij"
        raise InputError(reason)
    if set(value.labels) != set(model.labels):
        first, second = (", ".join(sorted(each.labels)) or "none" for each in (model, value))
        raise InputError(f"the free indices of one term are {first}, and of another {second}")
    return unlabelled(value, model.labels)


def minus(value: AnyValue) -> AnyValue:
    """Return minus a value."""
    if isinstance(value, TensorValue):
        return scaled(value, Fraction(-1))
    return complex_values.minus(value)


def product(factors: Sequence[AnyValue], signs: Sequence[Sign]) -> AnyValue:
    """Return a product. ``signs`` has what stands before each factor."""
    if TensorValue not in map(type, factors) and all(sign in _OF_NUMBERS for sign in signs):
        return complex_values.product(factors)  # type: ignore[arg-type]
    scalars: list[Value] = []
    tensors: list[TensorValue] = []
    between: list[Sign] = []  # what stands before each tensor, with the numbers left out
    pending = Sign.NONE
    for factor, sign in zip(factors, signs, strict=True):
        pending = max(pending, sign, key=_RANKS.__getitem__)
        if isinstance(factor, TensorValue):
            tensors.append(factor)
            between.append(pending)
            pending = Sign.NONE
        else:
            scalars.append(factor)
    if any(sign not in _OF_NUMBERS for sign in (*between[:1], pending)):
        raise InputError("this sign stands between two tensors; a number multiplies by *")
    if any(tensor.labels for tensor in tensors):
        result = _with_indices(tensors, between[1:])
    else:
        result = _of_matrices(tensors, between[1:])
    if not isinstance(result, TensorValue):
        return complex_values.product([*scalars, result])
    for scalar in reversed(scalars):
        if isinstance(scalar, Complex):
            raise InputError("a tensor has no complex factor; an index is written as in a_i")
        result = scaled(result, scalar)
    return result


def labelled(tensor: TensorValue, labels: Sequence[str]) -> Node | TensorValue:
    """Return a tensor with its indices, of which it may repeat some."""
    return _summed_over([(tensor, labels)])


def under_name(name: str, value: AnyValue) -> AnyValue:
    """Return a line's value with its axes in the order of its name's indices, as in T_ji = ..."""
    if not isinstance(value, TensorValue) or not value.labels:
        return value
    labels = labels_at(name, name.find("_")) if "_" in name else None
    if labels is None:
        return unlabelled(value)
    if sorted(labels.letters) != sorted(value.labels):
        raise InputError(f"the free indices are {', '.join(value.labels)}, but the name is {name}")
    return unlabelled(value, labels.letters)


def _with_indices(tensors: list[TensorValue], signs: list[Sign]) -> Node | TensorValue:
    if not all(tensor.labels for tensor in tensors):
        raise InputError("in one product either all tensors have indices, or none has")
    if any(sign not in _OF_NUMBERS for sign in signs):
        raise InputError("tensors with indices stand side by side, or have * between them")
    return _summed_over([(tensor, tensor.labels) for tensor in tensors])


def _summed_over(factors: list[tuple[TensorValue, Sequence[str]]]) -> Node | TensorValue:
    """Return a product by Einstein's convention."""
    times = Counter(label for _, labels in factors for label in labels)
    for label, count in times.items():
        if count > 2:
            raise InputError(
                f"the index {label} stands {count} times in one product; give each sum an index of "
                "its own, or put it in brackets"
            )
    free = tuple([label for label, count in times.items() if count == 1])
    return closed(replace(einsum(factors, free), labels=free))


def _of_matrices(tensors: list[TensorValue], signs: list[Sign]) -> Node | TensorValue:
    """Multiply from left to right. After a product that is a number, a new one starts."""
    is_chain = len(set(signs)) == 1 and Sign.CROSS not in signs
    for sign in signs:
        if sign in _LOOSE and len(signs) > 1 and not is_chain:
            raise InputError(
                "beside :, &&, × or ⊗ it is unclear which product comes first; write brackets, as "
                "in S:(S W) or (S:S) W"
            )
    numbers: list[Node] = []
    running: TensorValue | None = tensors[0]
    for tensor, sign in zip(tensors[1:], signs, strict=True):
        if running is None and sign not in _OF_NUMBERS:
            raise InputError("this sign stands between two tensors, but what is before is a number")
        result = tensor if running is None else _of_two(running, sign, tensor)
        running = result if isinstance(result, TensorValue) else None
        if not isinstance(result, TensorValue):
            numbers.append(result)
    if running is None:
        return multiplied(numbers)
    return scaled(running, multiplied(numbers)) if numbers else running


def _of_two(first: TensorValue, sign: Sign, second: TensorValue) -> Node | TensorValue:
    orders = first.order, second.order
    both = f"{described(first)} and {described(second)}"
    if sign is Sign.ENTRYWISE:
        raise InputError(
            "this works entry by entry; the product of matrices is S @ W, and the sum of the "
            "entries' products S:W"
        )
    if sign is Sign.OUTER:
        return functions.outer(first, second)
    if sign is Sign.CROSS:
        if orders != (1, 1):
            raise InputError(f"× is the cross product of two vectors, but is given {both}")
        return functions.cross(first, second)
    if sign in _DOUBLE:
        if min(orders) < 2:
            raise InputError(f"a double dot sums two indices of each factor, but is given {both}")
        return closed(contracted(first, second, 2))
    has_dot = _RANKS[sign] >= _RANKS[Sign.CENTRE_DOT]
    if max(orders) > 2 and not has_dot:
        raise InputError(f"the product of {both} is unclear: write it with indices, · or :")
    result = _dotted(first, second) if has_dot else _side_by_side(first, second)
    if sign is Sign.UNCLEAR:
        warn_of_star("*")
    return result


def _dotted(first: TensorValue, second: TensorValue) -> Node | TensorValue:
    if second.order == 1 == first.order and second.lies == "row" and first.lies != "row":
        raise InputError(
            "a @ b.T is a number in NumPy, but a matrix for columns; write a·b or outer(a, b)"
        )
    result = functions.dot(first, second)
    if isinstance(result, TensorValue) and first.order == 1:
        return replace(result, lies="row" if first.lies == "row" else "either")
    return result


def _side_by_side(first: TensorValue, second: TensorValue) -> Node | TensorValue:
    """Return the product of matrices, rows and columns."""
    is_row = second.order == 1 and second.lies == "row"
    if first.order == 1 and first.lies == "column" and second.order == 1:
        if not is_row:
            raise InputError(
                "two vectors side by side are unclear: write a^T b or a·b for the number, and "
                "a b^T or outer(a, b) for the matrix"
            )
        return functions.outer(first, second)
    if is_row:
        raise InputError("a row such as a^T follows a column, as in b a^T, or starts a product")
    return _dotted(first, second)


def warn_of_star(sign: str) -> None:
    """Say how a sign was read that NumPy and Fortran have for something else."""
    warn(
        f"{sign} is read as a product of matrices, though in NumPy it works entry by entry; to "
        "leave no doubt write S @ W and S^2"
    )


def power(space: Space, base: AnyValue, exponent: Fraction, column: int, sign: Sign) -> AnyValue:
    """Return a power. A square with indices repeats them, so S_ij^2 is S_ij S_ij."""
    if not isinstance(base, TensorValue):
        return complex_values.power(space, base, exponent, column)
    if base.labels and exponent == 2:
        return _with_indices([base, base], [])
    if base.labels:
        raise InputError("a free index stands in no divisor, root or power but a square")
    if base.order != 2:
        raise InputError(f"{described(base)} has no power; its squared length is norm(a)^2")
    if sign is Sign.ENTRYWISE:
        raise InputError("this works entry by entry; the power of the matrix is written H^2")
    if exponent.denominator > 1:
        raise InputError("a matrix has only whole powers")
    if sign is Sign.UNCLEAR:
        warn_of_star("**")
    return functions.power(base, int(exponent))
