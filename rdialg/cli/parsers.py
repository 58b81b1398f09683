"""What rdialg's parsers add to argparse: formulas that start with a minus sign, and examples."""

import argparse
import re
from typing import Any

from rdialg.cli.examples import examples_text

# One dash before anything but a lone letter, which is more likely a mistaken flag, unless that
# letter can name an image. No flag but -h has a single dash.
_NEGATIVE_VALUE = re.compile(r"-([^-].|[^-A-Za-z]|[fFgGILlRr])", re.DOTALL)


class Parser(argparse.ArgumentParser):
    """A parser for which ``-g21`` and ``-h20`` are values.

    This is the one place that overrides a private method of argparse, whose public interface has no
    way to say that a word is a value. Putting ``--`` before it would end the flags that follow, and
    would not serve a flag's own value. Disguising it would show in type conversions, in file names
    and in argparse's messages. The override relies only on None meaning "not a flag", and the tests
    of negative formulas fail if that ever changes.
    """

    def _parse_optional(self, arg_string: str) -> Any:
        if _NEGATIVE_VALUE.match(arg_string):
            return None
        return super()._parse_optional(arg_string)


def add_command(commands: Any, command: str, summary: str) -> argparse.ArgumentParser:
    """Add a command, such as "count" or "experiment patches", to what ``add_subparsers`` gave."""
    return commands.add_parser(
        command.split()[-1],
        help=summary,
        description=summary,
        epilog=examples_text(command),
        formatter_class=argparse.RawDescriptionHelpFormatter,  # an example stays on one line
        allow_abbrev=False,
    )
