"""Write any invariant in the generators, in the functional set, or in a list of one's own."""

from collections import Counter
from functools import partial

from rdialg.algebra.method import method_for
from rdialg.algebra.questions import OwnValues
from rdialg.checks.invariance import require_invariant
from rdialg.errors import InputError
from rdialg.invariants.formula import Expression, Formula, as_tree, inferred_space, space_of
from rdialg.invariants.invariant import signed_operator
from rdialg.invariants.lists import Helpers
from rdialg.invariants.sets import Expressions, as_list
from rdialg.notation.evaluation import as_given
from rdialg.notation.printing import operator_tree
from rdialg.notation.tree import Derivative, Node, Power, is_tensor_valued, multiplied, summed
from rdialg.notation.writing import check_notation, text_of
from rdialg.operators.canonical import canonical
from rdialg.operators.graph import Operator
from rdialg.reduction.rewriting import rewritten
from rdialg.reduction.shown import InNotation
from rdialg.space import Space, Tensors, make_space, takes_space


@takes_space
def reduce(
    expression: Expression,
    *,
    functional: bool = False,
    basis: "Expressions | None" = None,
    helpers: Helpers = None,
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
    field: str | None = None,
    covariants: str | None = None,
    notation: str = "components",
) -> Formula:
    """Write an invariant as a polynomial in the generators, or in a list of one's own.

    Equal polynomials give the same formula, as it uses only the products in the linear set. A
    quotient is brought to lowest terms, and its numerator and denominator are reduced. So is the
    factor of each parameter, and what stands under and beside each root. A tensor is written
    in the tensor basis, with invariants as coefficients. That is the basis of ``covariants``, or by
    default of the narrowest kind that the tensor has, or that all tensors of ``basis`` have.

    Parameters
    ----------
    expression : str, SymPy expression, Operator or Formula
    functional : bool
        Give a rational function of the functional set (of degree 3 or more) instead. If one
        quotient would be too long, the formula holds further operators, and its attribute
        ``where`` has the equations that give each of those in the functional set.
    basis : list of expressions, dict of names to expressions, path or set's name, optional
        Invariant polynomials to use in place of the generators. The result shows their names.
        ``"RI"`` stands for the paper's 96 generators. If the list has relations, the result is one
        of several. With ``covariants`` the list has tensors. Its scalars, if it has any, give the
        coefficients, and else the ring's generators do.
    helpers : str or list of str, optional
        The names in ``basis`` that only serve later lines, as for `audit`.
    {space}
    notation : {"components", "index", "matrix", "gauge"}
        How the result prints its generators. By default they are operators.

    Returns
    -------
    Formula

    Raises
    ------
    NotInvariantError
        With a member of the group and a jet that show it.
    NotReachedError
        If it is no polynomial in the basis.
    InputError
        If the expression cannot be read, is not of the space, or is past a limit of size; or if
        ``functional`` is asked of a space with no gauge, as under O and SL and in a volume,
        or of a tensor.

    Examples
    --------
    >>> print(reduce("psi12*psi13"))
    [phi11]*[phi12] - [phi12*phi13]
    >>> print(reduce("phi11*phi12*phi22", functional=True))
    ([phi11*phi12]^2 + [phi11*psi12]^2)/[phi12]
    >>> print(reduce("Lww"))
    [phi12*phi13]/[phi12]
    >>> print(reduce("phi12^2", basis={"H": "laplacian", "K": "hessian_determinant"}))
    H^2 - 2*K
    >>> print(reduce("S^3", dimension=3, tensors="S:H2", covariants="S2", notation="matrix"))
    1/3*tr(S^3)*I + 1/2*tr(S^2)*S
    """
    if functional and basis is not None:
        raise InputError("--functional and --basis each say what to reduce to: give one of them")
    if helpers and basis is None:
        raise InputError("--helpers names lines of a basis, so give --basis too")
    listed = None if basis is None else as_list(basis)
    given = space_of(expression, listed)
    space = make_space(
        dimension, group, channels, min_order, tensors, field, covariants, default=given
    )
    told, space = space, inferred_space(space, expression)
    check_notation(space, notation)
    if functional and space.covariants:
        raise InputError(
            "--functional is for invariants: rdialg does not solve for a tensor's rational "
            "coefficients. Leave it out to get polynomial ones, or give a --basis"
        )
    if listed is not None:
        from rdialg.reduction.basis import OwnBasis  # late, as short runs are mostly start-up

        # A basis may be of a wider kind than the expression, so it is the one that decides.
        own = OwnBasis(told, listed, helpers, infer=space != told)
        space = own.space
        tree = own.read(expression)  # it may use the basis's names
        require_invariant(space, tree)
        return own.formula(rewritten(space, tree, own.write), notation)
    tree = as_tree(expression, space)
    require_invariant(space, tree)
    where: list[str] = []
    if functional:
        tree = rewritten(space, tree, partial(_in_functional_set, space, notation, where))
    else:
        tree = rewritten(space, tree, partial(_in_generators, space))
    formula = (
        Formula(tree, space) if notation == "components" else InNotation(tree, space, notation)
    )
    if functional:
        formula.where = tuple(dict.fromkeys(where))
    return formula


@takes_space
def canonical_form(
    operator: Expression,
    *,
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
    field: str | None = None,
    covariants: str | None = None,
) -> tuple[int, Operator]:
    """Return an operator under the one numbering of its points that rdialg's names use.

    Parameters
    ----------
    operator : str, Operator or Invariant
    {space}

    Returns
    -------
    sign : {1, -1, 0}
        The operator is the sign times the form. It is 0 if a symmetry of the graph negates the
        invariant, which is then zero.
    form : Operator
        Operators have the same form just if their graphs are isomorphic.

    Raises
    ------
    InputError
        If it is not a single operator of the space.

    Examples
    --------
    >>> canonical_form("psi12*phi23^2")
    (-1, <Operator phi12^2*psi13>)
    >>> canonical_form("psi12(g,f)", channels=2)
    (-1, <Operator psi12(f,g)>)
    """
    space = make_space(
        dimension,
        group,
        channels,
        min_order,
        tensors,
        field,
        covariants,
        default=space_of(operator),
    )
    given_sign, given = signed_operator(operator, space)
    sign, form = canonical(given)
    return given_sign * sign, form


def _in_generators(space: Space, polynomial: Node, _: str) -> Node:
    if not is_tensor_valued(polynomial):  # a denominator, or what stands under a root
        space = space.of_invariants()
    reduced = method_for(space).in_generators(as_given(polynomial))
    return _with_values({values: operator_tree(terms) for values, terms in reduced.items()})


def _in_functional_set(
    space: Space, notation: str, where: list[str], polynomial: Node, _: str
) -> Node:
    from rdialg.reduction.rational import rational_trees  # late, for a quick start

    trees, equations = rational_trees(space, as_given(polynomial))
    for star, value in equations:
        where.append(f"{text_of(space, star, notation)} = {text_of(space, value, notation)}")
    return _with_values(trees)


def _with_values(trees: dict[OwnValues, Node]) -> Node:
    """Return the sum of some trees, each times its product of the channels' own values."""
    summands = []
    for values, tree in sorted(trees.items()):
        factors = [tree]
        for (channel, *powers), n in Counter(values).items():
            value = Derivative(channel, tuple(powers))
            factors.append(Power(value, n) if n > 1 else value)
        summands.append(multiplied(factors))
    return summed(summands)
