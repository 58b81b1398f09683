"""Differential invariants of images, volumes, moments and tensors.

The names in ``__all__`` are the public interface, listed in ``__init__.pyi``; every submodule is
private. A name is imported at its first use, so the algebra starts without the imaging libraries.
"""

from functools import cache
from importlib import import_module

__version__ = "1.2.0"

# The extra that each package needs.
_EXTRAS = dict.fromkeys(("descriptors", "imagefiles", "imaging", "moments", "tensors"), "imaging")
_EXTRAS["networks"] = "torch"


@cache
def _homes() -> dict[str, str]:
    """Read the stub's lines ``from .MODULE import NAME as NAME``."""
    from importlib.resources import files

    lines = files(__name__).joinpath("__init__.pyi").read_text("utf-8").splitlines()
    return {words[3]: words[1] for words in map(str.split, lines) if words[:1] == ["from"]}


def __getattr__(name: str) -> object:
    if name == "__all__":
        return sorted(_homes())
    if name not in _homes():
        raise AttributeError(f"module 'rdialg' has no attribute {name!r}")
    home = __name__ + _homes()[name]
    extra = _EXTRAS.get(home.split(".")[1])
    if extra:
        return import_module("rdialg.system.extras").optional(extra, home, name)
    return getattr(import_module(home), name)


def __dir__() -> list[str]:
    return [*sorted(_homes()), "__version__"]
