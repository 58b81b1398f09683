"""The lines of a certificate, as docs/proofs/certificates.md specifies them."""

import gzip
import json
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from rdialg.algebra.questions import Minor
from rdialg.certificate.job import Job
from rdialg.operators.graph import Operator
from rdialg.space import Space
from rdialg.system.files import PathLike

FORMAT = "rdialg-certificate"

_GZIP_LEVEL = 6
_SYSTEM_BYTE = 9  # where a gzip header names the operating system
_UNKNOWN_SYSTEM = b"\xff"

_encode = json.JSONEncoder(separators=(",", ":")).encode


def record(record_type: str, **fields: Any) -> str:
    """Return one line."""
    return _encode({"type": record_type, **fields})


def header(kind: str, space: Space | None, *, version: int = 2, **fields: Any) -> str:
    """Return the first line, of a format or of the oldest later one that can name the space.

    Format 1 names no space.
    """
    if space is None or version == 1:
        return record("header", format=FORMAT, version=1, kind=kind, **fields)
    if space.is_general:
        version = 3
    keywords = space._asdict() if version == 3 else space.keywords
    return record("header", format=FORMAT, version=version, kind=kind, **keywords, **fields)


def sets_header(job: Job) -> str:
    """Return the first line of a job's certificate."""
    return header("sets", job.space, version=job.version, **job.claim)


def member(record_type: str, operator: Operator, **fields: Any) -> str:
    """Return the line of a set's member."""
    return record(
        record_type,
        operator=operator.name,
        degree=operator.degree,
        order=operator.order,
        structure=operator.structure,
        parity=operator.parity,
        **fields,
    )


def generator_lines(structure: list[int], even: str, odd: str | None) -> list[str]:
    """Return what `member` would for a monomial's generators, at a fraction of its cost."""
    shared = _labels(tuple(structure))
    lines = [f'{{"type":"generator","operator":"{even}{shared}"even"}}']
    if odd:
        lines.append(f'{{"type":"generator","operator":"{odd}{shared}"odd"}}')
    return lines


def linear_line(operator: Operator, factors: list[Operator]) -> str:
    """Return what `member` would for a product of generators, at a fraction of its cost."""
    labels = f'{_labels(operator.structure)}"{operator.parity}"'
    names = '","'.join([factor.name for factor in factors])
    return f'{{"type":"linear","operator":"{operator.name}{labels},"product":["{names}"]}}'


@lru_cache(maxsize=1 << 12)
def _labels(structure: tuple[int, ...]) -> str:
    """Return what stands between a member's name and its parity."""
    orders = ",".join(map(str, structure))
    return f'","degree":{len(structure)},"order":{structure[0]},"structure":[{orders}],"parity":'


def graph_line(name: str, combination: list[tuple[int, str]]) -> str:
    """Return a graph's record, at a fraction of what `record` would cost."""
    terms = ",".join([f'["{value}",{index}]' for index, value in combination])
    return f'{{"type":"graph","operator":"{name}","equals":[{terms}]}}'


def minor_fields(minor: Minor) -> dict[str, Any]:
    """Return the fields that record a Jacobian's minor."""
    return {
        "prime": str(minor.prime),
        "point": [str(value) for value in minor.point],
        "columns": minor.columns,
        "determinant": str(minor.determinant),
    }


def polynomial_fields(**polynomials: Mapping[Any, Any] | None) -> dict[str, Any]:
    """Return polynomials in named factors as ``using`` and, for each, terms that index it."""
    names: set[str] = set()
    for terms in polynomials.values():
        if terms is not None:
            names.update(*terms)
    using = sorted(names)
    index = {name: position for position, name in enumerate(using)}
    fields: dict[str, Any] = {"using": using}
    for field, terms in polynomials.items():
        fields[field] = None if terms is None else _indexed_terms(terms, index)
    return fields


def _indexed_terms(terms: Mapping[Any, Any], index: dict[str, int]) -> list[list[str | int]]:
    """Return each term as its coefficient and then its factors' indices, sorted by those."""
    rows = []
    for factors, coefficient in terms.items():
        rows.append((sorted([index[name] for name in factors]), str(coefficient)))
    return [[coefficient, *indices] for indices, coefficient in sorted(rows)]


def is_compressed(path: PathLike) -> bool:
    """Tell whether a certificate of this name is gzipped."""
    return str(path).lower().endswith(".gz")


def as_bytes(lines: Sequence[str], compress: bool) -> bytes:
    """Return lines as they stand in the file. Gzip members may simply follow one another."""
    data = "\n".join([*lines, ""]).encode()
    if not compress:
        return data
    # With no time and no system in the header, every machine writes the same bytes.
    packed = gzip.compress(data, _GZIP_LEVEL, mtime=0)
    return packed[:_SYSTEM_BYTE] + _UNKNOWN_SYSTEM + packed[_SYSTEM_BYTE + 1 :]


def lines_of(data: bytes, compress: bool) -> list[bytes]:
    """Return the lines that `as_bytes` made these bytes of."""
    text = gzip.decompress(data) if compress else data
    return text.splitlines()
