"""Print a tree as text that the parser reads back, or as LaTeX."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import groupby

from rdialg.algebra.coordinates import Terms
from rdialg.algebra.rings import Row, as_fmpq
from rdialg.notation.spelling import GREEK
from rdialg.notation.tree import (
    Absolute,
    Derivative,
    Eigenvalue,
    Node,
    Parameter,
    Power,
    Product,
    Sum,
    summed,
    within_depth,
)
from rdialg.operators.graph import Operator, indices, operator_latex, set_order
from rdialg.space import Variable, channel_name

IDENTIFIER_PREFIX = "inv_"

_ONE = Fraction(1)
_MAX_FLAT_TERMS = 500

_Known = dict[int, str]  # the texts of sums, by identity: a long formula repeats them


def _sum_of_terms(terms: Iterable[tuple[Fraction, Iterable[Node]]]) -> Node:
    """Return the tree of (coefficient, factors) terms, with runs of a factor as powers."""
    summands: list[Node] = []
    for coefficient, factors in terms:
        runs = [(factor, len(list(same))) for factor, same in groupby(factors)]
        powers = [Power(factor, n) if n > 1 else factor for factor, n in runs]
        factors = powers if coefficient == 1 and powers else [coefficient, *powers]
        summands.append(Product(tuple(factors)) if len(factors) > 1 else factors[0])
    return summed(summands)


def derivative_tree(terms: Terms) -> Node:
    """Return the tree of a polynomial in the derivatives.

    >>> text(derivative_tree({((0, 0, 2), (0, 2, 0)): Fraction(2), ((1, 1, 1),): Fraction(-1, 2)}))
    '2*f20*f02 - 1/2*g11'
    """
    every = sorted({variable for factors in terms for variable in factors}, key=reading_order)
    rank = {variable: index for index, variable in enumerate(every)}
    nodes = [Derivative(variable[0], variable[1:]) for variable in every]
    ranked = sorted(
        (-len(factors), sorted(map(rank.__getitem__, factors)), value)
        for factors, value in terms.items()
    )
    return _sum_of_terms((value, [nodes[n] for n in factors]) for _, factors, value in ranked)


def reading_order(variable: Variable) -> tuple[int, ...]:
    """Return the key that derivatives are listed by: channel, order, then the most x first."""
    channel, *powers = variable
    return channel, sum(powers), *[-power for power in powers]


def operator_tree(terms: Mapping[tuple[Operator, ...], Fraction]) -> Node:
    """Return the tree of a polynomial in operators' invariants, the highest degree first."""
    rows = [(value, sorted(factors, key=set_order)) for factors, value in terms.items()]
    rows.sort(key=lambda row: (-sum(f.degree for f in row[1]), [*map(set_order, row[1])]))
    return _sum_of_terms(rows)


def nested_tree(operators: Sequence[Operator], terms: Sequence[Row]) -> Node:
    """Return what `operator_tree` does, with common factors of a very long sum taken out."""
    if len(terms) <= _MAX_FLAT_TERMS:
        pairs = [(zip(operators, powers, strict=False), value) for powers, value in terms]
        return operator_tree({sum([(f,) * n for f, n in key], ()): value for key, value in pairs})
    used = [at for at in range(len(operators)) if any(powers[at] for powers, _ in terms)]
    places = sorted(used, key=lambda at: set_order(operators[at]))
    return _nested(terms, [(at, operators[at]) for at in places])


def _nested(terms: Sequence[Row], factors: list[tuple[int, Operator]]) -> Node:
    if len(terms) == 1:
        powers, value = terms[0]
        return _sum_of_terms([(value, [f for at, f in factors for _ in range(powers[at])])])
    *others, (at, last) = factors
    by_power = defaultdict(list)
    for term in terms:
        by_power[term[0][at]].append(term)
    summands = []
    for power, rest in sorted(by_power.items(), reverse=True):
        inner = _nested(rest, others)
        pieces = inner.children if isinstance(inner, Product) else (inner,)
        summands.append(
            Product((*pieces, Power(last, power) if power > 1 else last)) if power else inner
        )
    return summed(summands)


@lru_cache(maxsize=4096)
def derivative_name(variable: Variable) -> str:
    """Return a derivative's name, which is an identifier in Python and in C.

    >>> [derivative_name(v) for v in [(0, 2, 1), (1, 2, 1, 0), (2, 10, 2), (3, 2, 1)]]
    ['f21', 'g210', 'h10_2', 'c4_21']
    """
    return channel_name(variable[0]) + "_" * (variable[0] > 2) + indices(variable[1:])


def derivative_latex(variable: Variable) -> str:
    """Return a derivative in LaTeX."""
    channel, powers = variable[0], indices(variable[1:], ",")
    return f"{'fgh'[channel]}_{{{powers}}}" if channel < 3 else f"c_{{{channel + 1};{powers}}}"


def identifier(operator: Operator) -> str:
    """Return a name for an operator's invariant that programs take, and the parser reads back.

    >>> identifier(Operator(((0, 1, 2, 0), (0, 2, 0, 1)), (0, 1, 1)))
    'inv_phi12p2_psi13_fgg'
    """
    return IDENTIFIER_PREFIX + operator.name.translate(str.maketrans("_^*(", "tp__", ",)"))


@within_depth()
def text(node: Node) -> str:
    """Return a tree in the notation."""
    return _render(node, False, {})


@within_depth()
def latex(node: Node) -> str:
    """Return a tree in LaTeX, for use in math mode. It can break across lines at every sign."""
    return _render(node, True, {})


def _render(node: Node, latex: bool, known: _Known) -> str:
    if isinstance(node, Product):
        return _render_product(node.children, latex, known)
    if isinstance(node, Derivative):
        return (derivative_latex if latex else derivative_name)(node.variable)
    if isinstance(node, Fraction):
        if not latex or node.denominator == 1:
            return str(as_fmpq(node))  # FLINT prints numbers of any length; Python does not
        return "-" * (node < 0) + r"\frac{" + text(abs(node)).replace("/", "}{") + "}"
    if isinstance(node, Operator):
        return f"[{operator_latex(node) if latex else node.name}]"
    if isinstance(node, Parameter):
        return _parameter_latex(node.name) if latex else node.name
    if isinstance(node, Eigenvalue):
        name = f"hessian_eigenvalue_{node.index + 1}"
        name = r"\mathrm{" + name.replace("_", r"\_") + "}" if latex else name
        return name + f"({channel_name(node.channel)})" * (node.channel > 0)
    if isinstance(node, Absolute):
        inner = _render(node.base, latex, known)
        return rf"\left|{inner}\right|" if latex else f"abs({inner})"
    if isinstance(node, Sum):
        if id(node) not in known:
            first, *rest = (_render(child, latex, known) for child in node.children)
            signed = [f" - {s[1:]}" if s[0] == "-" else f" + {s}" for s in rest]
            known[id(node)] = "".join([first, *signed])
        return known[id(node)]
    if node.exponent >= 0:
        return _render_power(node, latex, known)
    return _render_product((node,), latex, known)


def _parameter_latex(name: str) -> str:
    stem = name.rstrip("0123456789")
    letter = "\\" + stem if stem in GREEK else stem if len(stem) == 1 else rf"\mathrm{{{stem}}}"
    return letter + f"_{{{name[len(stem) :]}}}" * (stem != name)


def _render_power(node: Power, latex: bool, known: _Known) -> str:
    base, exponent = _render(node.base, latex, known), node.exponent
    if exponent.numerator == 1 and exponent.denominator == 2:
        return rf"\sqrt{{{base}}}" if latex else f"sqrt({base})"
    if not isinstance(node.base, Operator | Derivative | Parameter | Absolute):
        base = f"({base})"
    if latex:
        return f"{base}^{{{exponent}}}"
    return f"{base}^{exponent}" if exponent.denominator == 1 else f"{base}^({exponent})"


def _render_product(factors: Iterable[Node], latex: bool, known: _Known) -> str:
    coefficient = _ONE
    above: list[Node] = []
    below: list[Node] = []
    for factor in factors:
        if type(factor) is Fraction:
            coefficient = factor if coefficient is _ONE else coefficient * factor
        elif isinstance(factor, Power) and factor.exponent < 0:
            below.append(
                Power(factor.base, -factor.exponent) if factor.exponent != -1 else factor.base
            )
        else:
            above.append(factor)
    if (size := abs(coefficient)) != 1 or not above:
        above.insert(0, size)

    def bracketed(node: Node, kinds: tuple[type, ...]) -> str:
        inner = _render(node, latex, known)
        # Before a blank, a/b would seem to divide by the next factor too, and a number to go on.
        unclear = latex and len(above) > 1 and node is not above[0] and inner[0].isdigit()
        unclear |= latex and node is not above[-1] and _divides(node)
        return f"({inner})" if isinstance(node, kinds) or inner[0] == "-" or unclear else inner

    top = (r"\," if latex else "*").join(bracketed(node, (Sum,)) for node in above)
    bottom = "".join(
        "/" + bracketed(node, (Sum, Product, Fraction, *[Power] * _divides(node))) for node in below
    )
    return "-" * (coefficient.numerator < 0) + top + bottom


def _divides(node: Node) -> bool:
    if isinstance(node, Product):
        return any(map(_divides, node.children))
    return isinstance(node, Power) and node.exponent < 0
