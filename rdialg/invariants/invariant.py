"""A named formula, which prints multiplied out in the derivatives."""

from collections.abc import Callable, Iterable
from copy import copy
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from rdialg.algebra.coordinates import Terms, is_odd_monomial, tensors_in_terms
from rdialg.errors import InputError, TooLargeError
from rdialg.invariants.comparing import parity_of
from rdialg.invariants.formula import Expression, Formula, as_tree, inferred_space, space_of
from rdialg.kinds import is_marked
from rdialg.notation import printing
from rdialg.notation.evaluation import polynomial_terms
from rdialg.notation.normal_form import multiplied_out
from rdialg.notation.quotients import NotPolynomialError
from rdialg.notation.tree import Node, Product, is_plain, tensors_in, within_depth
from rdialg.notation.writing import Writer, check_notation, text_of
from rdialg.notation.writing.entries import Written, terms_in_entries
from rdialg.operators.graph import Operator, member_bounds, point_tensors
from rdialg.space import (
    PLANE,
    Space,
    Tensor,
    Tensors,
    level_of,
    make_space,
    takes_space,
    tensor_of,
)

if TYPE_CHECKING:
    import sympy


class Invariant(Formula):
    """A named formula in the derivatives, as `expand` and `invariant_set` give them.

    It prints multiplied out, in the entries of whole tensors, or in the notation that `expand` was
    given. One that a user typed need not really be invariant: `reduce` is what tests that. Nor need
    it be a polynomial, and then `terms` and `degree` raise `InputError`. With ``covariants`` it is
    a tensor, which prints as nested lists and which `to_sympy` gives as a matrix or an array.

    Attributes
    ----------
    name : str
        The operator's canonical text, the expression as it was given, or the name given to it.

    Examples
    --------
    >>> import rdialg
    >>> invariant = rdialg.expand("RI2")
    >>> invariant.name, invariant.degree, invariant.order, invariant.parity, str(invariant)
    ('RI2', 2, 1, 'even', 'f10^2 + f01^2')
    """

    _is_named = False  # whether the name is a user's text, and not the expression
    _notation = "components"

    def __init__(
        self, name: str | None, tree: "Node | Expression | None" = None, space: Space | None = None
    ) -> None:
        is_unnamed_tree = name is None and tree is not None
        if not (isinstance(name, str) or is_unnamed_tree):
            raise InputError("an Invariant is made from text, or by expand or invariant_set")
        super().__init__(str(name) if tree is None else tree, space)
        if name is not None:
            self.name = name
            self._is_named = tree is not None and not isinstance(tree, Node)

    @cached_property
    def name(self) -> str:
        """The operator's canonical text, the expression as it was given, or the name given it."""
        return self.operator.name if self.operator else text_of(self._space, self._tree)

    @property
    def operator(self) -> Operator | None:
        """The operator, if this is a single one."""
        return self._tree if isinstance(self._tree, Operator) else None

    @cached_property
    def _terms(self) -> Terms:
        return polynomial_terms(self._space, self._tree)

    @cached_property
    def _is_polynomial(self) -> bool:
        if self.operator:
            return True
        try:
            return self._terms is not None  # always, if they can be found at all
        except NotPolynomialError:
            return False
        except TooLargeError:
            if is_plain(self._tree):
                raise
            return False  # its roots were not seen to cancel

    @cached_property
    def terms(self) -> dict[tuple[Any, ...], Fraction]:
        """The coefficient of each product of derivatives, which is a sorted tuple with repeats.

        A derivative is its exponents: (p, q) for f_pq, and (p, q, r) in three dimensions. In a
        space of several channels or tensors, the channel's number from 0 stands before them. With
        named tensors, further kinds or a vector field it is an entry's name, such as ``"A_yx"``.
        """
        if self._space.covariants:
            raise InputError("a tensor has terms for each of its entries: take them from to_sympy")
        if self._space.has_parts:
            return terms_in_entries(self._space, printing.derivative_tree(self._terms))
        if self._space.channels > 1:
            return dict(self._terms)
        terms = {}
        for factors, value in self._terms.items():
            without_channels = tuple([variable[1:] for variable in factors])
            terms[without_channels] = value
        return terms

    @property
    def degree(self) -> int:
        """The most factors in a term. A constant tensor has the degree 0."""
        if self.operator:
            degree, _ = member_bounds(self.operator)
            return degree
        if not self._space.covariants:
            return max(map(len, self._terms), default=0)
        return max((len(_orders(map(tensor_of, factors))) for factors in self._terms), default=0)

    @property
    def order(self) -> int:
        """The highest derivative or, of listed tensors, the most indices that a part has."""
        if self.operator:
            _, order = member_bounds(self.operator)
            return order
        if not self._is_polynomial:
            return max(_orders(tensors_in(self._tree)), default=0)
        return max(_orders(tensors_in_terms(self._terms)), default=0)

    @property
    def structure(self) -> tuple[int, ...] | None:
        """The orders of a term's factors, highest first, if all terms agree on them."""
        if self.operator:
            if not self._space.is_general:
                return self.operator.structure
            return _orders(point_tensors(self.operator))
        if not self._is_polynomial:
            return None
        found = {_orders(map(tensor_of, factors)) for factors in self._terms}
        return found.pop() if len(found) == 1 else None

    @property
    def parity(self) -> Literal["even", "odd", "mixed"]:
        """What a reflection of the last axis does: keeps the sign, changes it, or neither."""
        if self.operator:
            return self.operator.parity
        if not self._is_polynomial:
            return parity_of(self._space, self._tree)
        odd = [is_odd_monomial(factors) for factors in self._terms]
        if not any(odd):
            return "even"
        return "odd" if all(odd) else "mixed"

    @within_depth()
    def to_sympy(self, *, identifiers: bool = False) -> "sympy.Basic":
        """Return it multiplied out in SymPy, whatever its notation.

        Parameters
        ----------
        identifiers : bool
            As for `Formula.to_sympy`.

        Returns
        -------
        sympy.Expr
            For a vector it is a column, for a matrix a matrix, and for more indices an array.

        Raises
        ------
        TooLargeError
            If it is nested too deeply, or is too long to multiply out.

        Examples
        --------
        >>> expand("grad(f)").to_sympy().tolist()
        [[f10], [f01]]
        """
        from rdialg.notation.symbolic import written_to_sympy  # late, as SymPy is slow to load

        return written_to_sympy(expansion(self, Writer(self._space, "components")), identifiers)

    def to_latex(self) -> str:
        r"""Return it in LaTeX, for use in math mode.

        Returns
        -------
        str
            It has no dollar signs, and can break across lines at every sign.

        Examples
        --------
        >>> print(expand("phi12*phi13", notation="matrix").to_latex())
        \nabla f^{T}\,H\,\nabla f
        """
        writer = Writer(self._space, self._notation, latex=True, formulas=[self._tree])
        return writer.printed(expansion(self, writer))

    def __str__(self) -> str:
        writer = Writer(self._space, self._notation, formulas=[self._tree])
        return writer.printed(expansion(self, writer))

    def _shown(self) -> Node:
        if self._is_polynomial:
            return printing.derivative_tree(self._terms)
        return self._normal_form

    @cached_property
    def _normal_form(self) -> Node:
        return multiplied_out(self._space, self._tree)

    def _combined(self, other: object, join: Callable[[Node, Node], Node]) -> Any:
        formula = super()._combined(other, join)
        # A plain formula prints as it is written, and what is made with one does so too.
        if formula is NotImplemented or type(other) is Formula:
            return formula
        return Invariant(None, formula._tree, formula._space)

    def __repr__(self) -> str:
        return f"<Invariant {self.name}>"


def _orders(tensors: Iterable[Tensor]) -> tuple[int, ...]:
    """Return the orders of some derivatives, the highest first. The marked tensor is none."""
    levels = [level_of(tensor) for tensor in tensors if not is_marked(tensor.channel)]
    return tuple(sorted(levels, reverse=True))


def expansion(invariant: Invariant, writer: Writer) -> Written:
    """Return what an invariant prints as in a writer's notation."""
    if writer.notation == "components" and not invariant._space.is_general:
        return invariant._shown()  # its terms are kept, and may be very many
    return writer.expanded(invariant._tree)


@takes_space
def expand(
    expression: Expression,
    *,
    notation: str = "components",
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
    field: str | None = None,
    covariants: str | None = None,
) -> Invariant:
    """Multiply an expression out in the derivatives, or write it in another notation.

    Parameters
    ----------
    expression : str, SymPy expression, Operator or Formula
    notation : {"components", "index", "matrix", "gauge"}
        How the result prints, as text and in LaTeX. Each reads back. What has no matrix form
        prints with indices, and what is not invariant in components, with a warning.
    {space}

    Returns
    -------
    Invariant
        It prints as a polynomial or, if it is none, as one quotient around its roots. Of a
        traceless tensor it holds only the free components, whose last exponent is 0 or 1. A
        tensor-valued expression needs no ``covariants``: it gets the narrowest kind that it has.

    Raises
    ------
    InputError
        If the expression cannot be read, is not of the space, or divides by zero; or if the
        notation is ``"gauge"``, and it has no such form.
    TooLargeError
        If the polynomial is past a limit of size.

    Examples
    --------
    >>> print(expand("psi12^2"))
    2*f20*f02 - 2*f11^2
    >>> print(expand("phi12(f,g)", dimension=3, channels=2))
    f100*g100 + f010*g010 + f001*g001
    >>> print(expand("Lww"))
    (f10^2*f20 + 2*f10*f01*f11 + f01^2*f02)/(f10^2 + f01^2)
    >>> print(expand("phi12*phi13", notation="index"))
    f_i f_ij f_j
    """
    space = make_space(
        dimension,
        group,
        channels,
        min_order,
        tensors,
        field,
        covariants,
        default=space_of(expression),
    )
    space = inferred_space(space, expression)
    check_notation(space, notation)
    invariant = as_invariant(expression, space)
    if invariant._notation != notation:
        invariant = copy(invariant)  # it may be a set's member, which others share
        invariant._notation = notation
    is_plain_expansion = notation == "components" and not space.is_general
    if is_plain_expansion or not invariant.operator:
        multiply_out(invariant)
    if not is_plain_expansion:
        writer = Writer(space, notation)
        expansion(invariant, writer)  # what cannot be written fails here, and not in print
        writer.warn()
    return invariant


def multiply_out(invariant: Invariant) -> object:
    """Do the work that printing an invariant takes, so that a bad one fails here."""
    return invariant._terms if invariant._is_polynomial else invariant._normal_form


def terms_of(invariant: Invariant) -> Terms:
    """Return an invariant's polynomial in the algebra's variables, which name their channel."""
    return invariant._terms


def is_polynomial(invariant: Invariant) -> bool:
    """Tell whether an invariant comes out as a polynomial, with no parameter."""
    return invariant._is_polynomial


def named(name: str, tree: Node, space: Space) -> Invariant:
    """Return an invariant whose name is a user's text, which need not be an expression."""
    invariant = Invariant(name, tree, space)
    invariant._is_named = True
    return invariant


def is_named(invariant: Invariant) -> bool:
    """Tell whether an invariant's name is a user's text, and not its expression."""
    return invariant._is_named


def as_invariant(expression: Expression, space: Space = PLANE) -> Invariant:
    """Return an expression with its name, not yet multiplied out."""
    if isinstance(expression, Invariant) and expression._space == space:
        return expression
    tree = as_tree(expression, space)
    if isinstance(expression, Invariant):
        if is_named(expression):
            return named(expression.name, tree, space)
        return Invariant(expression.name, tree, space)
    if isinstance(expression, str):
        return Invariant(" ".join(expression.split()), tree, space)
    return Invariant(None, tree, space)


def signed_operator(expression: Expression, space: Space = PLANE) -> tuple[int, Operator]:
    """Return the sign and operator of an expression that is just one operator, like ``psi21``."""
    match as_tree(expression, space):
        case Operator() as operator:
            return 1, operator
        case Product((-1, Operator() as operator)):
            return -1, operator
    raise InputError(f"{as_invariant(expression, space).name[:80]} is not a single operator")
