"""Telling the user which optional extra a feature needs."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path

from rdialg.errors import MissingExtraError

_SOURCE = Path(__file__).parents[2]


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    """Turn a failed third-party import inside the block into the command that mends it."""
    try:
        yield
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] == "rdialg":
            raise
        raise MissingExtraError(
            f"this needs the '{extra}' extra ({error.name} is not installed); {_advice(extra)}"
        ) from None


def _advice(extra: str) -> str:
    # Never "pip install rdialg[...]": rdialg is on no index, so that could fetch anybody's package.
    python = sys.executable or "python"
    if " " in python:
        python = f'"{python}"'
    ways = []
    requirements = _requirements(extra)
    if requirements:
        quoted = " ".join(f'"{requirement}"' for requirement in requirements)
        ways.append(f"run: {python} -m pip install {quoted}")
    with suppress(OSError):
        if b'\nname = "rdialg"' in (_SOURCE / "pyproject.toml").read_bytes():
            ways.append(f'in {_SOURCE} run: {python} -m pip install ".[{extra}]"')
    if not ways:
        return f"install rdialg again from the same file, URL or folder, with [{extra}]"
    return "\nor ".join(ways)


def _requirements(extra: str) -> list[str]:
    """Return what the installed metadata lists for an extra, and for the extras that it names."""
    from importlib import metadata  # imported late: it is slow to load, and only for an error

    try:
        lines = metadata.requires("rdialg") or []
    except metadata.PackageNotFoundError:
        return []
    found = []
    for line in lines:
        quoted = line.replace('"', "'")
        requirement, matches = re.subn(rf"\s*(;|\band)\s*extra == '{extra}'$", "", quoted)
        if not matches:
            continue
        own = re.match(r"rdialg\s*\[(.*?)\]", requirement)
        if own is None:
            found.append(requirement)
            continue
        for name in own[1].split(","):
            found += _requirements(name.strip())
    return list(dict.fromkeys(found))


def optional(extra: str, module: str, name: str) -> object:
    """Return a name from a module, or a stand-in that asks for the extra when it is called.

    The stand-in keeps ``from rdialg import *`` and ``help(rdialg)`` working without the extra.
    """
    try:
        with needs_extra(extra):
            return getattr(import_module(module), name)
    except MissingExtraError as error:
        message = str(error)

    def unavailable(*_: object, **__: object) -> None:
        raise MissingExtraError(message)

    unavailable.__doc__ = message
    return unavailable
