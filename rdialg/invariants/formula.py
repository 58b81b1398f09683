"""A formula with its space, and the way to one from whatever a user gives.

SymPy takes longer to import than most commands take to run, so it is imported only when needed.
"""

import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from rdialg.errors import InputError
from rdialg.invariants.arithmetic import Arithmetic
from rdialg.invariants.comparing import are_equal, fingerprint
from rdialg.kinds import read_kind
from rdialg.notation.belonging import check_tree
from rdialg.notation.numbers import exact, is_number
from rdialg.notation.parser import Reader, parse
from rdialg.notation.tensors.algebra import TensorValue, of_rows
from rdialg.notation.tensors.pairing import formula_of, misfit, space_with_values, unpaired
from rdialg.notation.tree import Node, within_depth
from rdialg.notation.writing import latex_of, text_of
from rdialg.operators.graph import Operator
from rdialg.space import PLANE, Space

if TYPE_CHECKING:
    import sympy

Expression: TypeAlias = "str | int | Fraction | Operator | Formula | sympy.Basic"
_LONG_TEXT = 10_000  # characters; a longer text is not read twice unless it looks like a tensor
_INDEX_OR_ROW = re.compile(r"_\{?[i-t]|\[[^][]*,")


class Named(NamedTuple):
    """An entry of a dict of expressions, not yet read."""

    name: object
    expression: Expression


class Formula(Arithmetic):
    """An exact expression. It prints in the notation, and renders as LaTeX in a notebook.

    Formulas and numbers combine by ``+ - * / **`` and ``abs``. Two formulas are equal if they are
    proved to be the same function, however they are written; `check` also tells "false" from
    "cannot decide", which roots can lead to. A float in a formula counts as it is printed.
    Tensor-valued formulas add to one another, and multiply and divide by invariants and numbers.

    Parameters
    ----------
    tree : str, SymPy expression, number, Operator or Formula
        Text is of the default space. For another space, use `expand`.

    Attributes
    ----------
    where : tuple of str
        The equations that ``reduce(functional=True)`` needs beside a result that it could not
        write as one quotient. Otherwise it is empty.

    Examples
    --------
    >>> import rdialg
    >>> formula = rdialg.reduce("hessian_determinant")
    >>> print(formula)
    1/2*[phi11]^2 - 1/2*[phi12^2]
    >>> formula.to_sympy()
    [phi11]**2/2 - [phi12^2]/2
    >>> 2 * formula == rdialg.Formula("psi12^2")
    True
    """

    where: tuple[str, ...] = ()

    def __init__(
        self, tree: "Node | Expression", space: Space | None = None, where: Iterable[str] = ()
    ) -> None:
        if not isinstance(space, Space | None):
            raise InputError("for a formula of another space, give expand that space's keywords")
        self._space = space or space_of(tree)
        # A tree that comes with its space is the library's own, and is known to belong there. So
        # is any other tree, but for an operator, which users can make.
        if isinstance(tree, Node) and (space is not None or not isinstance(tree, Operator)):
            self._tree: Node = tree
        else:
            self._tree = as_tree(tree, self._space)
        equations = (*_equations_of(tree), *where)
        if equations:
            self.where = tuple(dict.fromkeys(equations))

    @within_depth()
    def to_sympy(self, *, identifiers: bool = False) -> "sympy.Basic":
        """Return it as a SymPy expression, in plain symbols named like ``f21`` and ``[phi12]``.

        Parameters
        ----------
        identifiers : bool
            Name every symbol so that it survives ``sympify(str(e))``, ``ccode`` and ``latex``:
            ``[phi12^2*psi13]`` is ``inv_phi12p2_psi13``. The notation reads these names too.

        Returns
        -------
        sympy.Expr

        Raises
        ------
        TooLargeError
            If it is nested too deeply or, as an `Invariant`, is too long to multiply out.

        Examples
        --------
        >>> Formula("2*[phi12^2]").to_sympy(identifiers=True)
        2*inv_phi12p2
        """
        from rdialg.notation.symbolic import as_sympy

        return as_sympy(self._space, self._shown(), identifiers)

    def to_latex(self) -> str:
        r"""Return it in LaTeX, for use in math mode.

        Returns
        -------
        str
            It has no dollar signs, and can break across lines at every sign.

        Examples
        --------
        >>> print(Formula("[phi12]^2 - f20").to_latex())
        [\phi_{12}]^{2} - f_{20}
        """
        return latex_of(self._space, self._shown())

    def _shown(self) -> Node:
        return self._tree

    def _sympy_(self) -> "sympy.Basic":
        return self.to_sympy()

    def _repr_latex_(self) -> str:
        shown = f"${self.to_latex()}$"
        if self.where:
            shown += f" (with the {len(self.where):,} equations in .where)"
        return shown

    def __str__(self) -> str:
        return text_of(self._space, self._shown())

    def __repr__(self) -> str:
        return f"<Formula {self}>"

    @cached_property
    def _fingerprint(self) -> Fraction | None:
        return fingerprint(self._space, self._tree)

    def __hash__(self) -> int:
        return hash(self._fingerprint)

    @within_depth()
    def __eq__(self, other: object) -> bool:
        if is_number(other) and not is_sympy(other):
            # As among Python's own numbers, a float equals only its exact binary value.
            return self._fingerprint == other and self == Formula(self._fingerprint or 0)
        if not isinstance(other, Formula):
            return NotImplemented
        if self._space == other._space and self._tree == other._tree:
            return True
        if self._fingerprint != other._fingerprint:
            return False
        if self._space.covariants and other._space.covariants:
            with suppress(InputError):  # they may be of different kinds, such as H2 and S2
                space = space_of(self, other)
                return are_equal((space, as_tree(self, space)), (space, as_tree(other, space)))
        return are_equal((self._space, self._tree), (other._space, other._tree))

    def _combined(self, other: object, join: Callable[[Node, Node], Node]) -> Any:
        if is_sympy(other):  # it is left to SymPy, which takes a formula as one of its own
            return NotImplemented
        if not (isinstance(other, Formula | Operator) or is_number(other)):
            return NotImplemented
        space = space_of(self, other)
        tree = join(_operand(self, space), _operand(other, space))
        if space.covariants and misfit(space, tree):
            raise InputError(
                "a tensor is added only to a tensor, and multiplied or divided only by an "
                "invariant; write a product of tensors as text, as in expand('S @ W')"
            )
        return Formula(tree, space, (*self.where, *_equations_of(other)))


def _operand(expression: Any, space: Space) -> Node:
    """Return the tree of an operand, which among tensors may be a number too."""
    value = value_of(expression, space)
    return formula_of(space, value) if isinstance(value, TensorValue) else value


def _equations_of(expression: object) -> tuple[str, ...]:
    return expression.where if isinstance(expression, Formula) else ()


def tree_of(formula: Formula) -> Node:
    """Return the tree that a formula was made from."""
    return formula._tree


def space_of(*expressions: object) -> Space:
    """Return the least space that holds those of the formulas among some expressions or lists.

    Text and operators have no space of their own, and without a formula it is the default one.
    """
    spaces = {formula._space for given in expressions for formula in _formulas_in(given)}
    if not spaces:
        return PLANE
    common, *others = sorted({space.of_invariants() for space in spaces})
    for other in others:
        joined = common.joined(other)
        if joined is None:
            raise InputError(f"formulas of {common} and of {other} cannot be used together")
        common = joined
    kinds = sorted({space.covariants for space in spaces if space.covariants})
    return common._replace(covariants=_widest_kind(kinds)) if kinds else common


def _widest_kind(spellings: list[str]) -> str:
    """Return a kind that holds the tensors of some others."""
    first, *others = kinds = list(map(read_kind, spellings))
    if not others:
        return str(first)
    if any(kind.order != first.order for kind in others):
        raise InputError(f"tensors of the kinds {' and '.join(spellings)} cannot be used together")
    symmetry = "S" if all(kind.symmetry in "SH" for kind in kinds) else "T"
    is_pseudo = all(kind.is_pseudo for kind in kinds)
    return str(first._replace(symmetry=symmetry, is_pseudo=is_pseudo))


def inferred_space(space: Space, *expressions: object, general: bool = False) -> Space:
    """Return the space in which some expressions, or identities, are formulas.

    That is the given one, unless it is of invariants and they are tensors. Then its values are of
    the narrowest kind that they all have or, with ``general``, of the most general of their order.

    >>> print(inferred_space(Space(3, "O", 2, 1, ("S:H2", "W:A2")), "S W - W S").covariants)
    H2
    """
    if space.covariants:
        return space
    values: list[object] = []
    # Whatever is wrong with an expression is said when it is read in earnest.
    with warnings.catch_warnings(action="ignore"):
        for expression in expressions:
            with suppress(InputError):
                values += _values_to_judge(space, expression)
    return space_with_values(space, values, general=general)


def _values_to_judge(space: Space, expression: Any) -> list[Any]:
    if not isinstance(expression, str):
        is_tensor = isinstance(expression, Formula) or is_sympy_tensor(expression)
        return [value_of(expression, space)] if is_tensor else []
    reader = Reader(space)
    is_long = len(expression) > _LONG_TEXT
    if is_long and not (reader.may_be_tensor(expression) or _INDEX_OR_ROW.search(expression)):
        return []
    return reader.values(reader.split(expression, is_identity=True).text)


def _formulas_in(given: object) -> Iterator[Formula]:
    """Yield the formulas in a list or a dict, or a lone one. An iterator is not used up."""
    items: Iterable[object] = [given]
    if isinstance(given, Mapping):
        items = given.values()
    elif isinstance(given, list | tuple):
        items = given
    for item in items:
        expression = item.expression if isinstance(item, Named) else item
        if isinstance(expression, Formula):
            yield expression


def as_tree(expression: Expression, space: Space = PLANE) -> Node:
    """Return the tree of anything that is accepted as an expression of a space."""
    if isinstance(expression, str):
        return parse(expression, space)
    if isinstance(expression, Formula) and expression._space == space:
        return expression._tree
    return formula_of(space, value_of(expression, space))


def value_of(expression: Expression, space: Space) -> Node | TensorValue:
    """Return what an expression that is no text stands for, whatever the space's kind of value."""
    if isinstance(expression, Operator):
        check_tree(space, expression)
        return expression
    if isinstance(expression, Formula):
        return _value_of_formula(expression, space)
    if is_sympy_tensor(expression):
        return _of_sympy_tensor(expression, space)
    if is_sympy(expression):
        from rdialg.notation.symbolic import from_sympy

        return from_sympy([expression], space)[0]
    if is_number(expression):
        return exact(expression)
    raise InputError(f"expected an expression as text or SymPy, not {type(expression).__name__}")


def _check_moved(own: Space, space: Space, tree: Node) -> None:
    """Refuse a formula that has no meaning in another space than its own."""
    try:
        check_tree(space, tree)
    except InputError as error:
        if own.dimension == space.dimension:
            raise
        raise type(error)(
            f"{error}\nThis formula was made for {own.dimension} dimensions; give "
            f"dimension={space.dimension} where it is made, too."
        ) from None


def _value_of_formula(formula: Formula, space: Space) -> Node | TensorValue:
    own, tree = formula._space, formula._tree
    is_paired_alike = (own.covariants, own.keeps_lengths) == (space.covariants, space.keeps_lengths)
    if own.covariants is None or is_paired_alike:
        if own != space:
            _check_moved(own, space, tree)
        return tree
    check_tree(space._replace(covariants=own.covariants), tree)
    return replace(unpaired(own, tree), space=space)


def is_sympy_tensor(value: object) -> bool:
    """Tell whether a value is a matrix or an array of SymPy's."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.MatrixBase | sympy.NDimArray)


def _of_sympy_tensor(array: Any, space: Space) -> TensorValue:
    """Return the tensor of a matrix or an array. A column or a row is a vector."""
    from rdialg.notation.symbolic import from_sympy

    def nested(rows: list[Any]) -> TensorValue:
        if rows and isinstance(rows[0], list):
            return of_rows(space, list(map(nested, rows)))
        return of_rows(space, from_sympy(rows, space))

    is_vector = len(array.shape) == 2 and 1 in array.shape
    return nested(array.reshape(1, len(array)).tolist()[0] if is_vector else array.tolist())


def is_sympy(value: object) -> bool:
    """Tell whether a value is SymPy's, without paying for SymPy's import."""
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic)
