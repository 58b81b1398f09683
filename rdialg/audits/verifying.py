"""The public `verify`: the checker's verdict and, if asked, a comparison with the user's list."""

import os
from collections.abc import Callable
from contextlib import closing
from typing import TYPE_CHECKING, NamedTuple

from rdialg import checker
from rdialg.checker import Verdict

# The parser and the algebra are imported late, so that a plain check loads only the checker.
if TYPE_CHECKING:
    from rdialg.audits.recorded import Comparison, RecordedList
    from rdialg.invariants.lists import Helpers
    from rdialg.invariants.sets import Expressions


class ListVerdict(NamedTuple):
    """A verdict, with the list that was proved and how it compares with a given one."""

    verdict: Verdict
    recorded: "RecordedList | None" = None
    comparison: "Comparison | None" = None


def verify(
    path: str | os.PathLike[str],
    *,
    jobs: int | None = 1,
    progress: Callable[[float], object] | None = None,
    against: "Expressions | None" = None,
    helpers: "Helpers" = None,
) -> Verdict:
    """Check a certificate, by code that shares nothing with the code that wrote it.

    Parameters
    ----------
    path : str or path
        The certificate, plain or gzipped.
    jobs : int or None
        The most processes to use, or None for one on each core. A short check starts none. The
        verdict, its line and its reason do not depend on this. On macOS and Windows, a script
        that asks for more than one needs the guard ``if __name__ == "__main__":``.
    progress : callable, optional
        Called now and then with the share of the file that has been read, from 0 to 1.
    against : list of expressions, dict of names to expressions, path or set's name, optional
        A list as `audit` takes it. The certificate of a list is then refuted unless it records
        just these polynomials. This comparison relies on rdialg's parser, and the check does not.
    helpers : str or list of str, optional
        The names in ``against`` that are no members, as they were given to `audit`.

    Returns
    -------
    Verdict
        True only if everything was proved. A bad file gives a verdict, never an exception.

    Raises
    ------
    ValueError
        If ``jobs`` is neither None nor a whole number of at least 1.
    InputError
        If ``against`` cannot be read in the certificate's space, or the certificate is of no list.

    Examples
    --------
    >>> import rdialg
    >>> verdict = verify(rdialg.enumerate_invariants(3, 2).certificate)
    >>> verdict.status, verdict.statements[0]
    ('proved', 'These are the rotation invariants of degree at most 3 and order at most 2.')
    >>> verify("no-such-file").status
    'unreadable'
    >>> path = rdialg.audit({"L": "f20 + f02"}).certificate
    >>> verify(path, against={"L": "laplacian"}).status, verify(path, against={"L": "f20"}).status
    ('proved', 'refuted')
    """
    if against is None:
        return checker.verify(path, jobs=jobs, progress=progress)
    return verify_list(path, jobs, progress, against, helpers).verdict


def verify_list(
    path: str | os.PathLike[str],
    jobs: int | None,
    progress: Callable[[float], object] | None,
    against: "Expressions | None",
    helpers: "Helpers",
) -> ListVerdict:
    """Check a list's certificate, read its polynomials, and compare them with any given ones."""
    from rdialg.audits.recorded import compare, read_recorded
    from rdialg.certificate.loading import UnreadableFileError, private_copy, read_records

    try:
        with private_copy(path) as copy:
            verdict = checker.verify(copy, jobs=jobs, progress=progress)
            if not verdict:
                return ListVerdict(verdict)
            with closing(read_records(copy)) as records:
                recorded = read_recorded(records)
    except UnreadableFileError as error:
        return ListVerdict(Verdict("unreadable", [], None, str(error)))
    if against is None:
        return ListVerdict(verdict, recorded)

    comparison = compare(recorded, against, helpers)
    if comparison.differences:
        first, *others = comparison.differences
        reason = f"the certificate is not of the given list: {first}"
        if others:
            reason += f" (further differences: {len(others):,})"
        return ListVerdict(Verdict("refuted", [], None, reason), recorded, comparison)
    statements = [
        *verdict.statements,
        "The recorded polynomials are those of the given list, as rdialg's parser reads it.",
        *[f"Under another name: {sentence}." for sentence in comparison.renamed],
    ]
    return ListVerdict(Verdict("proved", statements), recorded, comparison)
