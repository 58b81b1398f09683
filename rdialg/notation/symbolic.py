"""Trees to and from SymPy. A symbol's name is read by the grammar, never by ``sympify``."""

from collections.abc import Sequence
from fractions import Fraction

import sympy
from sympy.core.function import AppliedUndef

from rdialg.errors import InputError, TooLargeError
from rdialg.kinds import Part
from rdialg.limits import MAX_EXPONENT, MAX_NESTING, MAX_ORDER
from rdialg.notation.belonging import check_tree
from rdialg.notation.derivatives import derivative_named
from rdialg.notation.letters import check_letters
from rdialg.notation.numbers import exact
from rdialg.notation.parser import Reader
from rdialg.notation.printing import identifier, text
from rdialg.notation.tree import (
    Absolute,
    Derivative,
    Eigenvalue,
    MatrixEigenvalue,
    Node,
    Parameter,
    Power,
    Product,
    Sum,
    check_extent,
    fold,
    has_roots,
    raised,
)
from rdialg.notation.writing import Writer
from rdialg.notation.writing.entries import Written
from rdialg.operators.graph import Operator
from rdialg.space import Space, channel_name
from rdialg.system.warning import warn

_TAKEN = ("beta", "gamma", "lambda", "zeta")  # by SymPy's functions, or by Python
_AXES = ("x", "y", "z")
_REAL = sympy.Symbol("x", real=True).assumptions0


def as_sympy(space: Space, root: Node, identifiers: bool = False) -> sympy.Basic:
    """Return a formula as it prints: in whole tensors' entries, and a tensor as an array."""
    return written_to_sympy(Writer(space, "components").written(root), identifiers)


def written_to_sympy(written: Written, identifiers: bool = False) -> sympy.Basic:
    """Return an expression; a column for a vector, a matrix, or an array for more indices."""

    def converted(item: Written) -> object:
        if isinstance(item, list):
            return [converted(inner) for inner in item]
        return to_sympy(item, identifiers)

    if not isinstance(written, list):
        return to_sympy(written, identifiers)
    array = sympy.ImmutableDenseNDimArray(converted(written))
    return array if array.rank() > 2 else sympy.ImmutableMatrix(array.tolist())


def to_sympy(root: Node, identifiers: bool = False) -> sympy.Expr:
    """Return a tree as an expression in symbols named like ``f21`` and ``[phi12]``."""

    def converted(node: Node, children: list[sympy.Expr]) -> sympy.Expr:
        if isinstance(node, Fraction):
            return sympy.Rational(node.numerator, node.denominator)
        if isinstance(node, Sum):
            return sympy.Add(*children)
        if isinstance(node, Product):
            return sympy.Mul(*children)
        if isinstance(node, Absolute):
            return _absolute(children[0])
        if isinstance(node, Power):
            return _real_power(children[0], node.exponent)
        return sympy.Symbol(_identifier(node) if identifiers else text(node))

    return fold(root, converted)


def _absolute(base: sympy.Expr) -> sympy.Expr:
    # Left to simplify, SymPy takes the symbols for complex numbers.
    return sympy.Abs(base, evaluate=base.is_number)


def _real_power(base: sympy.Expr, exponent: int | Fraction) -> sympy.Expr:
    power = sympy.Rational(exponent.numerator, exponent.denominator)
    if exponent.denominator == 1 or exponent.denominator % 2 == 0:
        return base**power
    # SymPy's odd root of a negative number is not real.
    size = _absolute(base) ** power
    if exponent.numerator % 2 == 0:
        return size
    return sympy.sign(base, evaluate=base.is_number) * size


def _identifier(leaf: Node) -> str:
    if isinstance(leaf, Operator):
        return identifier(leaf)
    if isinstance(leaf, MatrixEigenvalue):
        raise InputError("the eigenvalue of a formula's matrix has no identifier, only its text")
    if isinstance(leaf, Eigenvalue) and isinstance(leaf.channel, Part):
        return f"principal_value_{leaf.index + 1}_{leaf.channel.name}"
    if isinstance(leaf, Eigenvalue) and leaf.channel:
        return f"{text(Eigenvalue(0, leaf.index))}_{channel_name(leaf.channel)}"
    if isinstance(leaf, Parameter) and leaf.name in _TAKEN:
        return f"{leaf.name}_"
    return text(leaf)


def from_sympy(sides: Sequence[sympy.Basic | str], space: Space) -> list[Node]:
    """Return the trees of one expression, or of an identity's two sides.

    They are in symbols that the notation reads, or in the derivatives of functions like f(x, y).
    """
    conversion = _Conversion(space)
    trees = []
    letters = []  # for each side, those that name images
    for side in sides:
        if isinstance(side, str):
            tree, own_letters = Reader(space).with_letters(side)
        else:
            tree, own_letters = conversion.with_letters(side)
        trees.append(tree)
        letters.append(own_letters)
    check_letters(space, letters)
    for symbol in conversion.symbols.values():
        if symbol.name in map(str, conversion.axes):
            raise InputError(f"{symbol.name} is a coordinate, which an invariant cannot hold")
        # SymPy may have used an assumption to simplify a root, which a warning would not undo.
        _check_assumptions(symbol, strictly=any(map(has_roots, trees)))
    return trees


class _Conversion:
    """What has been met so far, so that two things are never taken for one."""

    def __init__(self, space: Space) -> None:
        self.symbols: dict[str, sympy.Symbol] = {}
        self.axes: tuple[sympy.Basic, ...] = ()
        self._space = space
        self._reader = Reader(space)
        self._letters: set[str] = set()
        self._known: dict[int, tuple[sympy.Basic, Node]] = {}  # held, so that no id is used again
        self._read: dict[str, tuple[Node, set[str]]] = {}

    def with_letters(self, expression: sympy.Basic) -> tuple[Node, set[str]]:
        """Return an expression's tree, and the letters with which it names images."""
        self._letters = set()
        self._known.clear()
        tree = self._tree(expression, 0)
        check_extent(tree)
        return tree, self._letters

    def _tree(self, expression: sympy.Basic, depth: int) -> Node:
        """Return a part's tree. SymPy shares its parts, and so does the tree."""
        if depth > 2 * MAX_NESTING:  # a bracket holds a sum of products, which is two levels
            raise TooLargeError(f"the expression is nested deeper than the limit of {MAX_NESTING}")
        if id(expression) not in self._known:
            self._known[id(expression)] = expression, self._convert(expression, depth + 1)
        _, tree = self._known[id(expression)]
        return tree

    def _convert(self, expression: sympy.Basic, depth: int) -> Node:
        if isinstance(expression, sympy.Poly) and not expression.domain.is_FiniteField:
            return self._tree(expression.as_expr(), depth)
        if isinstance(expression, sympy.Rational):
            return Fraction(expression.p, expression.q)
        if isinstance(expression, sympy.Float):  # it counts as it is printed
            return exact(str(expression))
        if type(expression) is sympy.Symbol:
            return self._symbol(expression)
        if isinstance(expression, AppliedUndef | sympy.Derivative):
            return self._derivative(expression)
        if not isinstance(expression, sympy.Expr) or expression.is_Matrix:
            raise _not_understood(expression)
        if isinstance(expression, sympy.Add):
            return Sum(tuple([self._tree(term, depth) for term in expression.args]))
        if isinstance(expression, sympy.Mul):
            factors = _with_real_roots(expression.args)
            return Product(tuple([self._tree(factor, depth) for factor in factors]))
        if isinstance(expression, sympy.sign):
            warn("sign(x) is read as x/abs(x), which has no value at 0")
            base = self._tree(expression.args[0], depth)
            return Product((base, Power(Absolute(base), -1)))
        if isinstance(expression, sympy.Abs):
            return Absolute(self._tree(expression.args[0], depth))
        if isinstance(expression, sympy.Pow):
            return self._power(expression, depth)
        raise _not_understood(expression)

    def _power(self, power: sympy.Pow, depth: int) -> Node:
        if not (power.exp.is_Rational or power.exp.is_Float):
            raise _not_understood(power)
        exponent = self._tree(power.exp, depth)
        assert isinstance(exponent, Fraction)
        if max(abs(exponent.numerator), exponent.denominator) > MAX_EXPONENT:
            raise TooLargeError(f"the exponent is above the limit of {MAX_EXPONENT:,}")
        if exponent.denominator > 1 and power.is_number and not power.base.is_positive:
            raise InputError("SymPy's root of a negative number is not real; use real_root")
        return raised(self._tree(power.base, depth), exponent)

    def _symbol(self, symbol: sympy.Symbol) -> Node:
        if self.symbols.setdefault(symbol.name, symbol) != symbol:
            raise InputError(
                f"two symbols with different assumptions are both named {symbol.name[:40]}"
            )
        if symbol.name not in self._read:
            self._read[symbol.name] = self._reader.with_letters(symbol.name)
        node, letters = self._read[symbol.name]
        self._letters |= letters
        return node

    def _derivative(self, expression: sympy.Basic) -> Node:
        function = expression
        steps: list[sympy.Tuple] = []
        while isinstance(function, sympy.Derivative):
            steps += function.variable_count
            function = function.expr
        if not isinstance(function, AppliedUndef):
            raise InputError(
                "only a function such as f(x, y) is differentiated; call .doit() first"
            )
        self._check_arguments(function)
        _check_assumptions(function, strictly=False)
        powers = self._exponents(steps)
        node = Derivative(self._channel(function), powers)
        check_tree(self._space, node)
        return node

    def _exponents(self, steps: list[sympy.Tuple]) -> tuple[int, ...]:
        """Return how often some steps (axis, times) differentiate along each axis."""
        powers = dict.fromkeys(self.axes, 0)
        for axis, times in steps:
            if axis not in powers:
                raise InputError(f"a derivative is by {self.axes}, not by {_shown(axis)}")
            if not (times.is_Integer and times >= 0):
                raise InputError(f"a derivative's order is a whole number, not {_shown(times)}")
            powers[axis] += int(times)
        if sum(powers.values()) > MAX_ORDER:
            raise TooLargeError(f"the order is above the limit of {MAX_ORDER}")
        return tuple(powers.values())

    def _channel(self, function: AppliedUndef) -> int:
        # The name is an image's if it takes a subscript, and f20(x, y) or Lx(x, y) is none.
        image = derivative_named(function.name + "_x", self._space.dimension)
        if not (image and isinstance(image.node, Derivative) and sum(image.node.powers) == 1):
            raise InputError(f"{function.name[:40]} is no name for an image: use f, g, h, L or u")
        if image.letter:
            self._letters.add(image.letter)
        return image.node.channel

    def _check_arguments(self, function: AppliedUndef) -> None:
        """Refuse a function that is not the image at the one point that all of them share."""
        axes = function.args
        size = self._space.dimension
        names = [axis.name if isinstance(axis, sympy.Symbol) else None for axis in axes]
        if None in names or len(set(names)) < len(names):
            raise InputError(
                f"{_shown(function)} is not the image at the point itself: its arguments must be "
                "different symbols, as in f(x, y)"
            )
        if len(axes) != size:
            hint = f"; give dimension={len(axes)}" if len(axes) in (2, 3) else ""
            raise InputError(f"{_shown(function)} must have {size} arguments, one per axis{hint}")
        places = zip(names, _AXES, strict=False)
        is_out_of_turn = any(name in _AXES and name != own for name, own in places)
        if is_out_of_turn and not self.axes:
            warn(
                f"{_shown(function)} has its axes out of turn, and they are read by position: "
                f"{names[0]} is the first index, as in f{'100'[:size]}. Swapping two axes changes "
                "the sign of an odd invariant"
            )
        if not self.axes:
            self.axes = axes
        if axes != self.axes:
            raise InputError(f"{_shown(function)} is at another point than {self.axes}")


def _with_real_roots(factors: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    """Return a product's factors, with sign(x)·|x|^(1/3) as the real root that it is."""
    result = list(factors)
    signs = [factor for factor in factors if isinstance(factor, sympy.sign)]
    for sign in signs:
        power = next((factor for factor in result if _is_odd_root_of(factor, sign.args[0])), None)
        if power is not None:
            result = [factor for factor in result if factor not in (sign, power)]
            result.append(sympy.Pow(sign.args[0], power.exp, evaluate=False))
    return result


def _is_odd_root_of(factor: sympy.Expr, inner: sympy.Basic) -> bool:
    """Tell whether a factor is an odd power of an odd root of ``|inner|``."""
    if not isinstance(factor, sympy.Pow):
        return False
    base, exponent = factor.args
    if not (isinstance(base, sympy.Abs) and base.args == (inner,)):
        return False
    return exponent.is_Rational and exponent.p % 2 == 1 and exponent.q % 2 == 1


def _check_assumptions(item: sympy.Expr, strictly: bool) -> None:
    """Refuse or warn of assumptions, as rdialg's variables range over all real numbers."""
    facts = item.assumptions0 if item.is_Symbol else item.func.default_assumptions
    if all(_REAL.get(fact) == value for fact, value in facts.items() if value is not None):
        return
    reason = f"the assumptions on {_shown(item)} are not understood: it stands for any real number"
    if strictly or item.is_real is False or item.is_zero or not item.is_commutative:
        raise InputError(f"{reason}, so make it with none, or with real=True")
    warn(reason)


def _not_understood(expression: sympy.Basic) -> InputError:
    is_pending = isinstance(expression, sympy.Subs | sympy.UnevaluatedExpr)
    hint = "; call .doit() first" if is_pending else ""
    return InputError(
        f"{_shown(expression)} is not a rational expression in the derivatives of f, nor a root "
        f"or an absolute value of one{hint}"
    )


def _shown(expression: sympy.Basic) -> str:
    try:
        return str(expression)[:80]
    except (ValueError, RecursionError):  # Python limits the digits that it prints
        return f"a {type(expression).__name__}"
