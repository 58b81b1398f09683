"""The trusted core: an independent checker of certificates.

It imports nothing else of rdialg, and beyond the standard library only gmpy2, and NumPy for three
dimensions and SL. It draws no random number, and recomputes every expansion and count. The files
beside this one serve every claim, and each folder checks one kind of claim.
docs/proofs/certificates.md leads to the formats and the theorems.
"""

import os
from collections.abc import Callable
from typing import Literal, NamedTuple

from .audit import check_audit
from .claim import Claim, read_claim
from .faults import Fault, Refuted, Unreadable, require
from .lists import check_list
from .plane import check_plane
from .pool import worker_count
from .reading import Reader, open_certificate
from .syzygies import check_syzygies

FORMAT = "rdialg-certificate"
VERSIONS = (1, 2, 3)


class Verdict(NamedTuple):
    """The checker's answer. It is true only if everything was proved.

    Attributes
    ----------
    status : {"proved", "refuted", "unreadable"}
        A certificate is refuted if a claim in it is false or missing. It is unreadable if it is
        missing, damaged, of a later format or past a limit, which says nothing of its claim.
    statements : list of str
        What was proved, in plain words.
    line, reason : int and str, or None
        Where and why the check stopped.
    """

    status: Literal["proved", "refuted", "unreadable"]
    statements: list[str]
    line: int | None = None
    reason: str | None = None

    def __bool__(self) -> bool:
        return self.status == "proved"


def verify(
    path: str | os.PathLike[str],
    *,
    jobs: int | None = 1,
    progress: Callable[[float], object] | None = None,
) -> Verdict:
    """Check a certificate, by code that shares nothing with the code that wrote it.

    `rdialg.verify` calls this, and describes the arguments. A bad file gives a verdict, never an
    exception.

    >>> verify("no-such-file").status
    'unreadable'
    """
    reader, workers = None, worker_count(jobs)
    try:
        with open_certificate(path, workers, progress) as reader:
            header = reader.peek() or {}
            if header.get("format") != FORMAT:
                raise Unreadable("this is not an rdialg certificate")
            if type(header.get("version")) is not int or header["version"] not in VERSIONS:
                raise Unreadable("the format's version is unknown; a later rdialg may read it")
            statements = _check(reader, header.get("kind"))
            require(reader.peek() is None, "there is a record after the end record")
    except Fault as fault:
        line = fault.line
        if not line and reader:
            line = reader.line
        if isinstance(fault, Refuted):
            return Verdict("refuted", [], line or None, str(fault))
        return Verdict("unreadable", [], line or None, str(fault))
    except MemoryError:
        return Verdict("unreadable", [], reader.line if reader else None, "out of memory")
    return Verdict("proved", statements)


def _check(reader: Reader, kind: object) -> list[str]:
    """Hand the file to the folder that checks its claim."""
    if kind == "audit":
        return check_audit(reader)
    if kind == "list":
        return check_list(reader)
    if kind == "syzygies":
        return check_syzygies(reader)
    claim = read_claim(reader)
    if claim.space.dimension == 3 or claim.space.group == "SL":
        return _check_by_ranks(reader, claim)
    return check_plane(reader, claim)


def _check_by_ranks(reader: Reader, claim: Claim) -> list[str]:
    """Check the sets up to the header's degree, or up to one above which no generator lies."""
    from .ranks import check_ranks  # only these claims need NumPy

    if claim.degree:
        return check_ranks(reader, claim, claim.degree)
    require(claim.version >= 3, "in this space nothing is proved of all degrees before format 3")
    from .gordan import check_top_degree  # late, to keep a bounded claim's start-up fast

    top = check_top_degree(reader, claim.space)
    return [*check_ranks(reader, claim, top.degree), top.statement]
