"""Handing over an experiment's result, as all of them do."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from rdialg.cli.options import print_json


def hand_over(
    result: dict[str, Any],
    path: Path | None,
    draw: Callable[..., None],
    as_text: Callable[[dict[str, Any]], str],
    *,
    as_json: bool,
) -> None:
    """Write the JSON file and the plot of ``draw(figure, result)``, then print the result."""
    from rdialg.experiments.report import write_report

    try:
        write_report(path, result, partial(draw, result=result))
    finally:  # a full disk must not cost the result of a long run, nor a closed pipe the files
        if as_json:
            print_json(result)
        else:
            print(as_text(result))
