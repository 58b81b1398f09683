"""A set from a certificate, once the checker has proved it."""

import json
import shutil
import tempfile
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from itertools import combinations_with_replacement, filterfalse
from math import comb
from pathlib import Path
from typing import Any

from rdialg.algebra.questions import Size
from rdialg.algebra.sizes import check_members
from rdialg.certificate.blocks import lists_linear_set
from rdialg.checker import verify
from rdialg.checker.reading import open_certificate
from rdialg.errors import InputError
from rdialg.invariants.invariant import Invariant, signed_operator
from rdialg.invariants.sets import check_parity
from rdialg.invariants.table import InvariantTable
from rdialg.kinds import is_marked
from rdialg.limits import MAX_MEMBERS
from rdialg.operators.canonical import canonical
from rdialg.operators.graph import Operator, member_bounds, set_order, side_by_side
from rdialg.space import PLANE, Space, channel_name, checked_whole, make_space
from rdialg.system.files import PathLike, reporting_write_errors
from rdialg.system.progress import progress
from rdialg.system.warning import warn

_RECORDS = {"linear": "linear", "polynomial": "generator", "functional": "functional"}


class UnreadableFileError(InputError):
    """A certificate that cannot be opened."""


def load_set(
    path: PathLike, name: str = "polynomial", *, parity: str | None = None, jobs: int | None = 1
) -> tuple[Invariant, ...]:
    """Verify a certificate, and return one of the sets that it proves.

    Parameters
    ----------
    path : str or path
        A certificate that `enumerate_invariants` wrote, of any format and space.
    name : {"polynomial", "linear", "functional"}
    parity : {"even", "odd"}, optional
        Keep only the members of one parity, as in `invariant_set`.
    jobs : int or None
        The most processes for the check, as in `verify`.

    Returns
    -------
    tuple of Invariant
        In the order of `invariant_set`. They keep the certificate's space. With covariants they
        are the module's.

    Raises
    ------
    InputError
        If the certificate is not proved, or does not hold that set.
    TooLargeError
        If the set is too large to hold in memory.

    Examples
    --------
    >>> import rdialg
    >>> path = rdialg.enumerate_invariants(3, 2).certificate
    >>> [invariant.name for invariant in load_set(path, "functional")]
    ['phi11', 'phi12', 'phi12*phi13', 'phi12*psi13']
    """
    if not isinstance(name, str) or name not in _RECORDS:
        raise InputError(f"a certificate's sets are {', '.join(_RECORDS)}, not {name!r}")
    check_parity(PLANE, parity)
    jobs = None if jobs is None else checked_whole("number of jobs", jobs, 1 << 20)
    with private_copy(path) as copy:
        verdict = verify(copy, jobs=jobs)
        if not verdict:
            where = f", line {verdict.line}" if verdict.line else ""
            raise InputError(
                f"{path}{where}: the certificate is {verdict.status}: {verdict.reason}"
            )
        with closing(read_records(copy)) as records:
            space, operators = _read_set(records, name)
    check_parity(space, parity)
    kept = sorted((op for op in operators if parity in (None, op.parity)), key=set_order)
    return InvariantTable(Invariant(operator.name, operator, space) for operator in kept)


@contextmanager
def private_copy(path: PathLike) -> Iterator[Path]:
    """Yield a copy of a file, so that checking and reading it see the same bytes."""
    try:
        source = Path(path).open("rb")  # noqa: SIM115 (only opening it counts as reading)
    except (OSError, TypeError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise UnreadableFileError(f"cannot read {path}: {cause}") from None
    with source, tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "certificate")
        with reporting_write_errors(copy), copy.open("wb") as target:
            shutil.copyfileobj(source, target)
        yield copy


def read_records(path: Path) -> Generator[dict[str, Any], None, None]:
    """Yield the records of a certificate that has been proved."""
    with open_certificate(path) as reader:
        while record := reader.peek():
            for batch in reader.batches(record["type"]):
                yield from (json.loads(line) for _, line in batch.numbered())


def header_space(header: dict[str, Any]) -> Space:
    """Return the space that a proved certificate names."""
    if header["version"] == 1:
        return PLANE
    geometry = make_space(header["dimension"], header["group"], covariants=header.get("covariants"))
    if header["tensors"]:
        return make_space(tensors=header["tensors"], default=geometry)
    jet = {key: header.get(key) for key in ("channels", "min_order", "field")}
    return make_space(**jet, default=geometry)


def _read_set(records: Iterator[dict[str, Any]], name: str) -> tuple[Space, list[Operator]]:
    header = next(records)
    if header["kind"] != "sets":
        raise InputError(f"a certificate of the kind {header['kind']} holds no set; enumerate does")
    space = header_space(header)
    if name == "linear" and header["degree"] == "all":
        raise InputError("this certificate was written without the linear set")
    # A linear set that is not listed is built from the generators and the shapes' products.
    is_built = name == "linear" and not lists_linear_set(space, header["graphs"])
    wanted = "generator" if is_built else _RECORDS[name]
    names, products = [], []
    for record in records:
        if record["type"] == wanted:
            names.append(record["operator"])
            check_members(Size(len(names), exact=len(names) <= MAX_MEMBERS))
        elif record["type"] == "products" and is_built:
            products += record["products"]
        elif record["type"] == "rank" and name == "functional" and not record["maximal"]:
            warn("the certificate proves this set independent, but not maximal")
    if name == "linear" and not is_built and not header["linear"]:
        raise InputError("this certificate was written without the linear set")
    if not is_built and space.covariants:  # the ring's generators stand among the module's
        names = [text for text in names if _names_covariant(space, text)]
    operators = [_operator(space, text) for text in progress(names, "reading")]
    if is_built:
        return space, _linear_set(space, operators, products, header["degree"])
    if name == "linear" and space.is_general:  # the canonical form may part a generator's halves
        operators = [canonical(operator)[1] for operator in operators]
    return space, operators


def _names_covariant(space: Space, text: str) -> bool:
    """Tell whether an operator's name lists a marked point among its channels."""
    _, _, channels = text.removesuffix(")").partition("(")
    return any(channel_name(part) in channels.split(",") for _, part in space.marked_tensors)


def _operator(space: Space, text: str) -> Operator:
    own_space = space if _names_covariant(space, text) else space.of_invariants()
    _, operator = signed_operator(text, own_space)
    return operator


def _linear_set(
    space: Space, generators: list[Operator], products: list[list[int]], degree: int
) -> list[Operator]:
    """Return the shapes' bases, and 1, times all products of scalars within the degree."""
    scalars = [generator for generator in generators if generator.degree == 1]
    bases = [[], *[[generator] for generator in generators if generator.degree > 1]]
    bases += [[generators[index] for index in product] for product in products]
    if space.covariants:
        bases = _with_one_marked_point(bases, [*filter(_is_covariant, scalars)])
        scalars = [*filterfalse(_is_covariant, scalars)]
    spare_degrees = [degree - sum(member_bounds(each)[0] for each in basis) for basis in bases]
    size = sum(comb(len(scalars) + spare, spare) for spare in spare_degrees)
    check_members(Size(size - bases.count([]), exact=True))  # the constant 1 is no member
    members = []
    for basis, spare in zip(bases, spare_degrees, strict=True):
        for further in range(spare + 1):
            for more in combinations_with_replacement(scalars, further):
                factors = [*basis, *more]
                if len(factors) == 1:
                    members.append(factors[0])
                elif factors:
                    members.append(canonical(side_by_side(factors))[1])
    return members


def _with_one_marked_point(
    bases: list[list[Operator]], constants: list[Operator]
) -> list[list[Operator]]:
    """Return the products that are covariants, and each other one times each constant tensor."""
    covariants = []
    for factors in bases:
        if any(map(_is_covariant, factors)):
            covariants.append(factors)
        else:
            covariants += [[*factors, constant] for constant in constants]
    return covariants


def _is_covariant(operator: Operator) -> bool:
    return any(map(is_marked, operator.channels))
