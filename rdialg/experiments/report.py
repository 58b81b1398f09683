"""How an experiment hands over its results: a JSON file and a plot beside it."""

import json
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rdialg.errors import InputError, OutputError
from rdialg.system.files import PathLike, atomic_write, check_writable, write_text
from rdialg.system.progress import phase

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def report_path(out: PathLike | None, default: str) -> Path | None:
    """Return the JSON file to write, once it and its plot are known to be writable.

    Call it before the long work. A file that the user named must be writable. The ``default``
    need not be: in a read-only folder the result is None, and the experiment only prints.
    """
    path = Path(default if out is None else out)
    if path.suffix.lower() != ".json":
        raise InputError(f"--out must name a .json file (the plot goes beside it), not '{out}'")
    try:
        check_writable(path)
        check_writable(plot_path(path))
    except OutputError as error:
        if out is not None:
            raise
        print(f"rdialg: {error}; no files will be written unless --out is given", file=sys.stderr)
        return None
    return path


def plot_path(path: Path) -> Path:
    """Return the plot that belongs to a JSON file."""
    return path.with_suffix(".png")


def write_report(
    path: Path | None, result: Mapping[str, Any], draw: Callable[["Figure"], None]
) -> None:
    """Write ``result`` and the plot of ``draw`` to what `report_path` gave, and say so."""
    if path is None:
        return
    write_text(path, json.dumps(result, indent=2, allow_nan=False) + "\n")
    write_plot(plot_path(path), draw)
    print(f"wrote {path} and {plot_path(path)}", file=sys.stderr)


def write_plot(path: PathLike, draw: Callable[["Figure"], None]) -> None:
    """Write as PNG the figure that ``draw`` sizes and fills. A ``$`` in a label stays a ``$``."""
    # Matplotlib is slow to load, and a run that writes no files does without it.
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context({"text.parse_math": False, "text.usetex": False}):
        figure = Figure(layout="constrained")  # not pyplot: no window and no global state
        with phase("drawing"), atomic_write(path) as file:
            draw(figure)
            figure.savefig(file, format="png", dpi=120)


def printable(name: str, limit: int) -> str:
    """Return a folder's name, which may be long or not valid Unicode, fit for a label."""
    text = "".join(letter if letter.isprintable() else "?" for letter in name)
    return text if len(text) <= limit else text[: limit - 3] + "..."
