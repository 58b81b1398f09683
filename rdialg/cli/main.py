"""Dispatch to the commands, and turn every expected failure into a message and an exit code.

A command is a module of this package with ``add_arguments(parser)`` and ``run(args) -> int``.
Only the chosen one is imported, and it imports the library inside ``run``, so help is instant.
"""

import argparse
import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module

from rdialg import __version__
from rdialg.cli.clock import clock
from rdialg.cli.parsers import Parser, add_command
from rdialg.errors import RdialgError
from rdialg.system.progress import print_aside, show_progress
from rdialg.system.signals import command_signals

DESCRIPTION = (
    "Differential invariants of images, volumes, moments and tensors: "
    "enumerated exactly, certified, and evaluated on data."
)
COMMANDS = {
    "enumerate": "find the linear, polynomial and functional sets and write their certificate",
    "count": "give the sizes of the sets without building them",
    "syzygies": "find a minimal set of equations among the generators, with a certificate",
    "verify": "check certificates with the independent checker",
    "expand": "print an expression as a polynomial in derivatives",
    "reduce": "write an invariant in the generators, or in a list of your own",
    "check": "decide whether identities hold exactly",
    "independent": "find the linear and functional rank of a list of invariants",
    "export": "write a set or its relations as text, JSON, CSV, LaTeX, NumPy or C",
    "draw": "draw the graphs of operators",
    "audit": "check a list of formulas, or the tables of Mo and Li's paper",
    "features": "evaluate invariants on images and volumes",
    "experiment": "run the patch, the texture or the digit experiment",
}
# What the clock round a command says. The other commands show only their own phases.
CLOCKS = {
    "enumerate": "enumerating",
    "count": "counting",
    "syzygies": "searching",
    "expand": "expanding",
    "reduce": "reducing",
    "independent": "finding the ranks",
    "audit": "auditing",
}
# The commands whose answer does not show the dimension that it holds in, or only as "SO(2)".
_SILENT_ON_SPACE = ("reduce", "check", "independent", "export", "audit")

_ERROR = 2
# A shell reports a program that a signal ended as 128 plus the signal's number.
_INTERRUPTED = 130
_BROKEN_PIPE = 141

# The algebra keeps millions of small tuples and makes few cycles, so collecting often is waste.
_ALLOCATIONS_PER_COLLECTION = 100_000


def build_parser(loaded: Sequence[str]) -> argparse.ArgumentParser:
    """Return the parser, with the arguments of the ``loaded`` commands."""
    parser = Parser(prog="rdialg", description=DESCRIPTION, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"rdialg {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = add_command(commands, name, summary)
        if name in loaded:
            module = import_module(f"rdialg.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    if argv is None:  # Python's last collections take half a second once Numba is loaded
        atexit.register(gc.freeze)
    try:
        with _command_settings():
            status = _run(arguments)
    except (RdialgError, Warning) as error:  # a warning is raised under -W error
        return _fail(str(error))
    except MemoryError:
        return _fail("out of memory")
    except BrokenPipeError:
        _discard_output()
        return _BROKEN_PIPE
    except OSError as error:
        _discard_output()
        return _fail(f"{error.filename or 'output'}: {error.strerror or error}")
    except KeyboardInterrupt:
        print("rdialg: interrupted", file=sys.stderr)
        return _INTERRUPTED
    return status


def _run(arguments: list[str]) -> int:
    args = build_parser(arguments[:1]).parse_args(arguments)
    # A clock would write over what the user is typing.
    is_typed = "-" in arguments and sys.stdin is not None and sys.stdin.isatty()
    has_clock = args.command in CLOCKS and not is_typed
    with clock(CLOCKS[args.command]) if has_clock else nullcontext():
        status: int = args.run(args)
    sys.stdout.flush()
    if args.command in _SILENT_ON_SPACE:
        _note_the_plane(args)
    return status


def _note_the_plane(args: argparse.Namespace) -> None:
    """Remind of the default dimension those who list tensors, as most of them mean three."""
    if not getattr(args, "tensors", None) or args.dimension or args.group == "SL":
        return
    from rdialg.space import make_space  # late, so that --help stays instant

    if make_space(tensors=args.tensors).has_parts:
        print_aside("note: these are tensors of the plane; for three dimensions give --dimension 3")


@contextmanager
def _command_settings() -> Iterator[None]:
    """Set for one command what belongs to the whole process, and so is not the library's to set."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # rdialg's own limits on numbers count on Python's default, which the environment can lower.
    digits = sys.get_int_max_str_digits()
    if digits:  # 0 means that there is no limit
        sys.set_int_max_str_digits(max(digits, sys.int_info.default_max_str_digits))
    thresholds = gc.get_threshold()
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION, *thresholds[1:])
    show_progress(True)
    try:
        with command_signals(), warnings.catch_warnings():
            warnings.showwarning = _show_warning
            yield
    finally:
        show_progress(False)
        gc.set_threshold(*thresholds)
        sys.set_int_max_str_digits(digits)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print_aside("warning: " + " ".join(str(message).split()))


def _fail(message: str) -> int:
    print(f"rdialg: error: {message}", file=sys.stderr)
    return _ERROR


def _discard_output() -> None:
    # Python flushes standard output once more on exit, which would fail again, noisily.
    if sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
