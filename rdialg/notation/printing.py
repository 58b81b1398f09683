"""Print a tree as text that the parser reads back, or as LaTeX.

A polynomial is first given a tree, with its terms in the order of reading. Where the factors are
already text, `term_text` and `sum_text` write the same sum without a tree. The other notations
(`notation.writing`) only replace a tree's leaves, and leave its signs and brackets to this module.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import groupby
from math import isqrt
from typing import Any

from rdialg.algebra.coordinates import Terms
from rdialg.algebra.parts import axes_of
from rdialg.algebra.rings import Row, as_fmpq
from rdialg.kinds import Axes, Part
from rdialg.notation.spelling import GREEK, GREEK_CAPITALS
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
    factors_of,
    matrix_of,
    multiplied,
    summed,
    within_depth,
)
from rdialg.operators.graph import Operator, indices, operator_latex, point_channels, set_order
from rdialg.space import Variable, channel_name

IDENTIFIER_PREFIX = "inv_"

_ONE = Fraction(1)
_CHANNEL_LETTERS = "fgh"  # later channels are numbered, from c4 on
_MAX_FLAT_TERMS = 500  # a longer sum of operators has its common factors taken out


@dataclass(frozen=True, slots=True)
class Label(Parameter):
    """A leaf whose name is printed just as it is, such as a trace or a tensor's entry."""

    is_product: bool = False  # it needs brackets under a power, and beside other factors


def sum_text(terms: Iterable[str]) -> str:
    """Join the texts of some terms, of which the negative ones start with a minus sign.

    >>> sum_text(["-a", "2*b", "-c"]), sum_text([])
    ('-a + 2*b - c', '0')
    """
    pieces: list[str] = []
    for term in terms:
        if not pieces:
            pieces.append(term)
        elif term[0] == "-":
            pieces.append(f" - {term[1:]}")
        else:
            pieces.append(f" + {term}")
    return "".join(pieces) or "0"


def term_text(coefficient: Fraction | int, product: str) -> str:
    """Return the text of a multiple of a product. An empty product is 1.

    >>> term_text(-1, "a*b"), term_text(Fraction(1, 2), "a"), term_text(1, "")
    ('-a*b', '1/2*a', '1')
    """
    if not product:
        return str(coefficient)
    if coefficient == 1:
        return product
    if coefficient == -1:
        return f"-{product}"
    return f"{coefficient}*{product}"


def product_text(factors: Iterable[str]) -> str:
    """Return the text of a product of names, with each run of one name as a power.

    >>> product_text(["a", "a", "b"])
    'a^2*b'
    """
    powers = []
    for name, run in groupby(factors):
        exponent = len(list(run))
        powers.append(name if exponent == 1 else f"{name}^{exponent}")
    return "*".join(powers)


def _whole_power(base: Node, exponent: int) -> Node:
    return base if exponent == 1 else Power(base, exponent)


def _term_tree(coefficient: Fraction, factors: Iterable[Node]) -> Node:
    """Return the tree of one term, with each run of one factor as a power."""
    powers = [_whole_power(factor, len(list(run))) for factor, run in groupby(factors)]
    if coefficient == 1 and powers:
        return multiplied(powers)
    return multiplied([coefficient, *powers])


def derivative_tree(terms: Terms) -> Node:
    """Return the tree of a polynomial in the derivatives, the highest degree first.

    >>> text(derivative_tree({((0, 0, 2), (0, 2, 0)): Fraction(2), ((1, 1, 1),): Fraction(-1, 2)}))
    '2*f20*f02 - 1/2*g11'
    """
    variables = sorted({variable for factors in terms for variable in factors}, key=reading_order)
    leaves = {variable: Derivative(variable[0], variable[1:]) for variable in variables}
    return polynomial_tree(terms, leaves)


def polynomial_tree(terms: Mapping[Any, Fraction], leaves: Mapping[Any, Node]) -> Node:
    """Return the same for any variables, given their leaves in the order of reading."""
    # A polynomial may have a million terms, so they are sorted by their factors' places in
    # `leaves`, and share those.
    place = {variable: index for index, variable in enumerate(leaves)}
    shared = list(leaves.values())
    rows = []
    for factors, coefficient in terms.items():
        places = sorted([place[variable] for variable in factors])
        rows.append((-len(factors), places, coefficient))
    rows.sort()
    return summed(
        _term_tree(coefficient, [shared[at] for at in places]) for _, places, coefficient in rows
    )


def reading_order(variable: Variable) -> tuple[int, ...]:
    """Return the key that derivatives are listed by: channel, order, then the most x first."""
    channel, *powers = variable
    return channel, sum(powers), *[-power for power in powers]


def operator_tree(terms: Mapping[tuple[Operator, ...], Fraction]) -> Node:
    """Return the tree of a polynomial in operators' invariants, the highest degree first."""

    def term_order(row: tuple[Fraction, list[Operator]]) -> tuple:
        _, factors = row
        degree = sum(factor.degree for factor in factors)
        return -degree, [set_order(factor) for factor in factors]

    rows = [(value, sorted(factors, key=set_order)) for factors, value in terms.items()]
    rows.sort(key=term_order)
    return summed(_term_tree(coefficient, factors) for coefficient, factors in rows)


def nested_tree(operators: Sequence[Operator], terms: Sequence[Row]) -> Node:
    """Return what `operator_tree` does, with common factors of a very long sum taken out.

    Each term is the exponents of the operators, and a coefficient.
    """
    if len(terms) <= _MAX_FLAT_TERMS:
        numbered = list(enumerate(operators))
        return operator_tree({_repeated(numbered, powers): value for powers, value in terms})
    used = [at for at in range(len(operators)) if any(powers[at] for powers, _ in terms)]
    used.sort(key=lambda at: set_order(operators[at]))
    return _nested(terms, [(at, operators[at]) for at in used])


def _repeated(numbered: list[tuple[int, Operator]], powers: Sequence[int]) -> tuple[Operator, ...]:
    """Return a monomial's factors, each as often as its exponent says."""
    factors: list[Operator] = []
    for at, operator in numbered:
        if at < len(powers):
            factors += [operator] * powers[at]
    return tuple(factors)


def _nested(terms: Sequence[Row], numbered: list[tuple[int, Operator]]) -> Node:
    """Return a polynomial in the last operator, whose coefficients are nested in the same way."""
    if len(terms) == 1:
        powers, coefficient = terms[0]
        return _term_tree(coefficient, _repeated(numbered, powers))
    *others, (at, last) = numbered
    by_exponent = defaultdict(list)
    for powers, coefficient in terms:
        by_exponent[powers[at]].append((powers, coefficient))
    summands = []
    for exponent in sorted(by_exponent, reverse=True):
        inner = _nested(by_exponent[exponent], others)
        if exponent:
            inner = Product((*factors_of(inner), _whole_power(last, exponent)))
        summands.append(inner)
    return summed(summands)


@lru_cache(maxsize=4096)
def derivative_name(variable: Variable) -> str:
    """Return a derivative's name, which is an identifier in Python and in C.

    >>> [derivative_name(v) for v in [(0, 2, 1), (1, 2, 1, 0), (2, 10, 2), (3, 2, 1)]]
    ['f21', 'g210', 'h10_2', 'c4_21']
    """
    channel = variable[0]
    if isinstance(channel, Part):
        return f"{channel.name}_{axis_letters(axes_of(variable[1:]))}"
    separator = "" if channel < len(_CHANNEL_LETTERS) else "_"
    return channel_name(channel) + separator + indices(variable[1:])


def derivative_latex(variable: Variable) -> str:
    """Return a derivative in LaTeX."""
    channel = variable[0]
    if isinstance(channel, Part):
        return f"{name_latex(channel.name)}_{{{axis_letters(axes_of(variable[1:]))}}}"
    powers = indices(variable[1:], ",")
    if channel < len(_CHANNEL_LETTERS):
        return f"{_CHANNEL_LETTERS[channel]}_{{{powers}}}"
    return f"c_{{{channel + 1};{powers}}}"


def axis_letters(axes: Axes) -> str:
    """Return the subscript of a tensor's entry, such as ``xxy``."""
    return "".join(["xyz"[axis] for axis in axes])


def name_latex(name: str) -> str:
    r"""Return a name of letters, digits and underscores in LaTeX.

    >>> print(*map(name_latex, ["S", "sigma", "Omega", "symA"]))
    S \sigma \Omega \mathrm{symA}
    """
    if name in GREEK or name in GREEK_CAPITALS:
        return "\\" + name
    if len(name) == 1:
        return name
    return r"\mathrm{" + name.replace("_", r"\_") + "}"


def identifier(operator: Operator) -> str:
    """Return a name for an operator's invariant that programs take, and the parser reads back.

    >>> identifier(Operator(((0, 1, 2, 0), (0, 2, 0, 1)), (0, 1, 1)))
    'inv_phi12p2_psi13_fgg'
    """
    has_names = any(isinstance(channel, Part) for channel in point_channels(operator))
    comma = "_" if has_names else ""  # only f, g, h and c4 can be told apart without one
    signs: dict[str, str | int | None]
    signs = {"_": "t", "^": "p", "*": "_", "(": "_", ",": comma, ")": ""}
    return IDENTIFIER_PREFIX + operator.name.translate(str.maketrans(signs))


@within_depth()
def text(node: Node) -> str:
    """Return a tree in the notation."""
    return _TextPrinter().printed(node)


@within_depth()
def latex(node: Node) -> str:
    """Return a tree in LaTeX, for use in math mode. It can break across lines at every sign."""
    return _LatexPrinter().printed(node)


class _TextPrinter:
    """Prints one tree in the notation. Another notation overrides the methods that spell."""

    times = "*"

    def __init__(self) -> None:
        self._sums: dict[int, str] = {}  # their texts, by identity: a long formula repeats them

    def printed(self, node: Node) -> str:
        """Return any node's text. The commonest kinds are tried first."""
        if isinstance(node, Product):
            return self._product(node.children)
        if isinstance(node, Derivative):
            return self.derivative(node)
        if isinstance(node, Fraction):
            return self.number(node)
        if isinstance(node, Operator):
            return self.operator(node)
        if isinstance(node, Parameter):
            return node.name if type(node) is Label else self.parameter(node)
        if isinstance(node, Eigenvalue):
            return self._eigenvalue(node)
        if isinstance(node, MatrixEigenvalue):
            return self._matrix_eigenvalue(node)
        if isinstance(node, Absolute):
            return self.absolute(self.printed(node.base))
        if isinstance(node, Sum):
            if id(node) not in self._sums:
                self._sums[id(node)] = sum_text([self.printed(term) for term in node.children])
            return self._sums[id(node)]
        if node.exponent < 0:
            return self._product((node,))
        return self._power(node)

    def _eigenvalue(self, leaf: Eigenvalue) -> str:
        if isinstance(leaf.channel, Part):
            function = self.word(f"principal_value_{leaf.index + 1}")
            return f"{function}({self.word(leaf.channel.name)})"
        name = self.word(f"hessian_eigenvalue_{leaf.index + 1}")
        return f"{name}({channel_name(leaf.channel)})" if leaf.channel else name

    def _matrix_eigenvalue(self, node: MatrixEigenvalue) -> str:
        size = isqrt(2 * len(node.children))  # they are a triangle's n(n + 1)/2 entries
        rows = [f"[{', '.join(map(self.printed, row))}]" for row in matrix_of(node, size)]
        return f"{self.word(f'principal_value_{node.index + 1}')}([{', '.join(rows)}])"

    def _power(self, node: Power) -> str:
        base = self.printed(node.base)
        if node.exponent.numerator == 1 and node.exponent.denominator == 2:
            return self.square_root(base)
        is_one_name = isinstance(node.base, Operator | Derivative | Parameter | Absolute)
        if not is_one_name or _is_spelled_product(node.base):
            base = f"({base})"
        return self.power(base, node.exponent)

    def _product(self, factors: Iterable[Node]) -> str:
        coefficient, above, below = _as_quotient(factors)
        has_company = len(above) + len(below) > 1
        size = abs(coefficient)
        if size != 1 or not above:
            above.insert(0, size)
        pieces = []
        for node in above:
            piece = self.printed(node)
            is_compound = type(node) is Sum or (has_company and _is_spelled_product(node))
            if is_compound or piece[0] == "-" or self.runs_together(node, piece, above):
                piece = f"({piece})"
            pieces.append(piece)
        quotient = self.times.join(pieces)
        for node in below:
            piece = self.printed(node)
            is_compound = isinstance(node, Sum | Product | Fraction) or _divides(node)
            is_compound = is_compound or _is_spelled_product(node)
            if is_compound or piece[0] == "-" or self.runs_together(node, piece, above):
                piece = f"({piece})"
            quotient += f"/{piece}"
        return f"-{quotient}" if coefficient.numerator < 0 else quotient

    def runs_together(self, factor: Node, piece: str, above: list[Node]) -> bool:
        """Tell whether a factor, printed as ``piece``, needs brackets among those of ``above``."""
        return False

    def number(self, value: Fraction) -> str:
        return str(as_fmpq(value))  # FLINT prints numbers of any length; Python does not

    def derivative(self, leaf: Derivative) -> str:
        return derivative_name(leaf.variable)

    def operator(self, leaf: Operator) -> str:
        return f"[{leaf.name}]"

    def parameter(self, leaf: Parameter) -> str:
        return leaf.name

    def word(self, name: str) -> str:
        return name

    def absolute(self, inner: str) -> str:
        return f"abs({inner})"

    def square_root(self, inner: str) -> str:
        return f"sqrt({inner})"

    def power(self, base: str, exponent: int | Fraction) -> str:
        return f"{base}^{exponent}" if exponent.denominator == 1 else f"{base}^({exponent})"


class _LatexPrinter(_TextPrinter):
    """Prints one tree in LaTeX, with a thin space for a product."""

    times = r"\,"

    def runs_together(self, factor: Node, piece: str, above: list[Node]) -> bool:
        # With only a blank between them, a number would seem to go on, and a/b to divide by the
        # next factor too.
        if len(above) > 1 and factor is not above[0] and piece[0].isdigit():
            return True
        return factor is not above[-1] and _divides(factor)

    def number(self, value: Fraction) -> str:
        if value.denominator == 1:
            return super().number(value)
        top, bottom = super().number(abs(value)).split("/")
        sign = "-" if value < 0 else ""
        return rf"{sign}\frac{{{top}}}{{{bottom}}}"

    def derivative(self, leaf: Derivative) -> str:
        return derivative_latex(leaf.variable)

    def operator(self, leaf: Operator) -> str:
        return f"[{operator_latex(leaf)}]"

    def parameter(self, leaf: Parameter) -> str:
        stem = leaf.name.rstrip("0123456789")
        index = leaf.name.removeprefix(stem)
        letter = name_latex(stem)
        return f"{letter}_{{{index}}}" if index else letter

    def word(self, name: str) -> str:
        return name_latex(name)

    def absolute(self, inner: str) -> str:
        return rf"\left|{inner}\right|"

    def square_root(self, inner: str) -> str:
        return rf"\sqrt{{{inner}}}"

    def power(self, base: str, exponent: int | Fraction) -> str:
        return f"{base}^{{{exponent}}}"


def _as_quotient(factors: Iterable[Node]) -> tuple[Fraction, list[Node], list[Node]]:
    """Return a product's coefficient, its other factors above the bar, and those below."""
    coefficient = _ONE
    above: list[Node] = []
    below: list[Node] = []
    for factor in factors:
        if type(factor) is Fraction:
            # Most terms hold one number, and multiplying Fractions is slow.
            coefficient = factor if coefficient is _ONE else coefficient * factor
        elif type(factor) is not Power or factor.exponent >= 0:
            above.append(factor)
        elif factor.exponent == -1:
            below.append(factor.base)
        else:
            below.append(Power(factor.base, -factor.exponent))
    return coefficient, above, below


def _is_spelled_product(node: Node) -> bool:
    return type(node) is Label and node.is_product


def _divides(node: Node) -> bool:
    """Tell whether a node's text has a division outside brackets."""
    if isinstance(node, Product):
        return any(map(_divides, node.children))
    return isinstance(node, Power) and node.exponent < 0
