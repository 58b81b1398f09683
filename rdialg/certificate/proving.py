"""Writing a certificate that was made in one piece, once the checker has proved it.

The checker counts its steps against a budget, and has other limits. It shares no code with the
writers, so the only way to know that a file is within all of them is to run it.
"""

import shutil
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from rdialg.certificate import records
from rdialg.certificate.destination import keep_unless_certificate
from rdialg.checker import verify
from rdialg.errors import RdialgError, TooLargeError
from rdialg.system.files import atomic_path, is_stream
from rdialg.system.progress import phase

_LINES_AT_ONCE = 1000  # make one gzip member, so released certificates' bytes depend on this


def write_proved(path: Path, lines: Iterator[str], advice: str) -> None:
    """Write a certificate, or nothing if it is past a limit. ``advice`` ends that refusal."""
    compress = records.is_compressed(path)
    with atomic_path(path) as temporary:
        if not is_stream(path):
            _write_and_check(temporary, lines, compress, advice)
            keep_unless_certificate(path)
            return
        # What has gone into a pipe can be neither checked nor taken back.
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, "certificate")
            _write_and_check(draft, lines, compress, advice)
            with draft.open("rb") as source, temporary.open("wb") as target:
                shutil.copyfileobj(source, target)


def _write_and_check(draft: Path, lines: Iterator[str], compress: bool, advice: str) -> None:
    with draft.open("wb") as file:
        while some := [*islice(lines, _LINES_AT_ONCE)]:
            file.write(records.as_bytes(some, compress))
    with phase("checking the certificate"):
        verdict = verify(draft)
    if verdict.status == "unreadable":
        raise TooLargeError(
            f"no certificate was written, because verify could not prove it: {verdict.reason}. "
            + advice
        )
    if verdict.status == "refuted":
        raise RdialgError(
            f"no certificate was written, because verify refutes its line {verdict.line}: "
            f"{verdict.reason}; please report this"
        )
