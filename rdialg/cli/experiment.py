"""``rdialg experiment``: the flags that the experiments share."""

import argparse
import warnings
from pathlib import Path

from rdialg.cli import experiment_digits, experiment_patches, experiment_textures
from rdialg.cli.options import add_json, positive_integer
from rdialg.cli.parsers import add_command
from rdialg.system.machine import core_count

_SEEDS = 2**32  # NumPy and scikit-learn take a seed below this

# Each with its module, its summary, and what its folder holds.
_EXPERIMENTS = {
    "patches": (
        experiment_patches,
        "tell matching image patches from others",
        "an HPatches release, or image sequences with homographies",
    ),
    "textures": (
        experiment_textures,
        "classify randomly rotated textures",
        "a folder of images for each class, as in CUReT and KTH-TIPS",
    ),
    "digits": (
        experiment_digits,
        "train networks on upright digits, and classify turned ones",
        "a folder of IDX files as MNIST has, a folder of images for each class, or an .npz",
    ),
}
_HARMLESS_WARNINGS = (
    "Glyph .* missing from",  # a folder's name may be in any script, and is then drawn as boxes
    "Number of distinct clusters",  # a blank or two-tone class has fewer vectors than textons
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    experiments = parser.add_subparsers(dest="experiment", required=True, metavar="EXPERIMENT")
    for name, (module, summary, data) in _EXPERIMENTS.items():
        command = add_command(experiments, f"experiment {name}", summary)
        command.add_argument(
            "folder",
            nargs="?",
            type=Path,
            metavar="DIR",
            help=f"{data} (default: a small generated demo)",
        )
        module.add_arguments(command)
        command.add_argument(
            "--out",
            metavar="FILE",
            help=f"the JSON file to write, with a PNG plot beside it (default {name}.json, "
            f"or {name}-demo.json for the demo)",
        )
        command.add_argument(
            "--seed", type=_seed, default=0, metavar="N", help="fixes every draw (default 0)"
        )
        command.add_argument(
            "--jobs",
            type=positive_integer,
            default=core_count(),
            metavar="N",
            help="cores to use (default: all)",
        )
        add_json(command)


def run(args: argparse.Namespace) -> int:
    # Filters belong to the whole process. So they are set here, before any thread runs, and
    # `main` puts them back.
    for harmless in _HARMLESS_WARNINGS:
        warnings.filterwarnings("ignore", harmless)
    module, _, _ = _EXPERIMENTS[args.experiment]
    status: int = module.run(args)
    return status


def _seed(text: str) -> int:
    is_whole = text.isascii() and text.isdigit() and len(text) <= len(str(_SEEDS))
    if not is_whole or int(text) >= _SEEDS:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to {_SEEDS - 1}")
    return int(text)
