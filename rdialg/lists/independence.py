"""The linear and the functional rank of a user's own list."""

from dataclasses import dataclass
from numbers import Integral

from rdialg.checks.rounding import rounding_hint_of
from rdialg.errors import InputError
from rdialg.invariants.formula import space_of
from rdialg.invariants.lists import Helpers
from rdialg.invariants.sets import Expressions, as_invariants, as_list
from rdialg.lists.entries import LONGEST_NAME, Entry, combination_text, read_entries
from rdialg.lists.functional import functional_rank
from rdialg.lists.linear import linear_relations
from rdialg.notation.writing import Writer
from rdialg.space import Tensors, make_space, takes_space
from rdialg.system.warning import warn

# In a list with more text than this, relations would repeat it many times over. So there an
# unnamed formula that is long is called by its number.
_LONGEST_LIST = 1_000_000


@dataclass(frozen=True)
class Independence:
    """What `independent` found.

    Attributes
    ----------
    linear_rank, functional_rank : int
    linear_subset, functional_subset : list of str
        The names in a maximal independent subset, taking earlier ones first.
    relations : list of str
        Each of the other expressions as a combination of ``linear_subset``.
    not_invariant : list of str
        The names of expressions that the group changes.
    failure_probability : float
        A bound on the chance that the functional rank is really higher; 0 if it is proved.
        It is 1 if no bound is known, which takes a sum with a root, or an eigenvalue. Everything
        else is proved.
    """

    linear_rank: int
    functional_rank: int
    linear_subset: list[str]
    functional_subset: list[str]
    relations: list[str]
    not_invariant: list[str]
    failure_probability: float


@takes_space
def independent(
    expressions: Expressions,
    *,
    seed: int = 0,
    helpers: Helpers = None,
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
    field: str | None = None,
    covariants: str | None = None,
) -> Independence:
    """Find how many of some formulas are linearly, and functionally, independent.

    Quotients and roots are compared where all of them have a real value. The formulas may be
    tensors of one order. Their linear rank has numbers as coefficients, and their functional rank
    is the number of them that are linearly independent at a general point.

    Parameters
    ----------
    expressions : list of expressions, dict of names to expressions, path or set's name
        A path is a `pathlib.Path`. Its file has a formula on each line, which may be named.
    seed : int
        Seeds the point at which the Jacobian is taken.
    helpers : str or list of str, optional
        The names that only serve later lines and are no members, such as ``"D,t*"``. By default
        they are told from how pasted code uses them, with a warning; ``[]`` keeps every name.
    {space}

    Returns
    -------
    Independence

    Raises
    ------
    InputError
        If an expression cannot be read, is not of the space or has a parameter, if the list is
        past a limit, or if a relation among roots cannot be decided.

    References
    ----------
    .. [1] J. T. Schwartz, "Fast probabilistic algorithms for verification of polynomial
           identities", Journal of the ACM 27, 701-717, 1980, for ``failure_probability``.

    Examples
    --------
    >>> found = independent(["phi11", "phi12^2", "psi12^2", "phi11*phi22"])
    >>> found.linear_rank, found.functional_rank, found.relations
    (3, 2, ['phi11*phi22 = [phi12^2] + [psi12^2]'])
    >>> independent({"along": "Lww", "across": "Lvv", "both": "laplacian"}).relations
    ['both = along + across']
    """
    if isinstance(seed, Integral):
        seed = int(seed)  # NumPy's integers are no seeds for Python's generator
    elif not isinstance(seed, float | str | bytes | bytearray | None):
        raise InputError(f"the seed is a whole number, not {type(seed).__name__}")
    listed = as_list(expressions)
    space = make_space(
        dimension, group, channels, min_order, tensors, field, covariants, default=space_of(listed)
    )
    formulas = as_invariants(listed, space, multiply_out=False, helpers=helpers, infer=True)
    if not formulas:
        raise InputError("there is no expression to test")
    space = space._replace(covariants=space_of(formulas).covariants)
    lengthy = sum(len(formula.name) for formula in formulas) > _LONGEST_LIST
    entries = read_entries(space, formulas, LONGEST_NAME if lengthy else None)
    _warn_of_rounding(entries)
    relations = linear_relations(space, entries)
    basis = [index for index in range(len(entries)) if index not in relations]
    rank = functional_rank(space, {index: entries[index] for index in basis}, seed)
    trees = dict(enumerate(entry.factor for entry in entries))
    writer = Writer(space, "components")
    return Independence(
        linear_rank=len(basis),
        functional_rank=len(rank.members),
        linear_subset=[entries[index].name for index in basis],
        functional_subset=[entries[index].name for index in rank.members],
        relations=[
            f"{entries[index].name} = {combination_text(writer, relation, trees)}"
            for index, relation in relations.items()
        ],
        not_invariant=[entry.name for entry in entries if entry.change],
        failure_probability=rank.failure_probability,
    )


def _warn_of_rounding(entries: list[Entry]) -> None:
    """Say where a rounded coefficient is the cause, as the result has only the names."""
    for entry in entries:
        hint = rounding_hint_of(entry.change) if entry.change else None
        if hint is not None:
            warn(f"{entry.name[:80]} is not invariant, and {hint}")
