"""``rdialg experiment digits``: train networks on upright digits, and classify turned ones."""

import argparse
import math

from rdialg.cli.options import positive_integer
from rdialg.cli.results import hand_over
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_DIGIT_SEEDS
from rdialg.system.extras import needs_extra

# Spelled out so that --help needs no import; a test holds them equal to the library's.
METHODS = ("ours", "ours-turned", "plain", "plain-turned", "c8-turned")
_SECONDS = 120
_DEMO_SECONDS = 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        type=_methods,
        action="extend",
        metavar="LIST",
        help=f"one or more, with commas, of {', '.join(METHODS)}; those named turned are trained "
        "on turned images (default: all, with c8-turned if e2cnn is installed)",
    )
    parser.add_argument(
        "--seconds",
        type=_seconds,
        metavar="S",
        help="the processor time, of all cores together, that trains each network with each seed "
        f"(default {_SECONDS}, or {_DEMO_SECONDS} for the demo)",
    )
    parser.add_argument(
        "--repeats",
        type=positive_integer,
        default=3,
        metavar="N",
        help="how many seeds each network is trained with, from --seed on (default 3)",
    )
    parser.add_argument(
        "--validate",
        action="store_true",
        help="score on the validation images and not on the test images, as any tuning must",
    )


def run(args: argparse.Namespace) -> int:
    with needs_extra("torch"):
        from rdialg.experiments.digits.dataset import prepared
        from rdialg.experiments.digits.demo import demo_parts
        from rdialg.experiments.digits.files import read_parts
        from rdialg.experiments.digits.protocol import chosen_methods, run_experiment
        from rdialg.experiments.digits.summary import draw_summary, summary_text
        from rdialg.experiments.report import report_path

    if args.repeats > MAX_DIGIT_SEEDS:
        raise TooLargeError(f"--repeats is limited to {MAX_DIGIT_SEEDS:,}")
    is_demo = args.folder is None
    methods = chosen_methods(args.method)
    path = report_path(args.out, "digits-demo.json" if is_demo else "digits.json")
    data = prepared(args.folder, demo_parts(args.seed) if is_demo else read_parts(args.folder))
    result = run_experiment(
        data,
        methods,
        seconds=args.seconds or (_DEMO_SECONDS if is_demo else _SECONDS),
        seeds=range(args.seed, args.seed + args.repeats),
        validate=args.validate,
        jobs=args.jobs,
    )
    hand_over(result, path, draw_summary, summary_text, as_json=args.json)
    return 0


def _methods(text: str) -> list[str]:
    names = [name.strip().lower() for name in text.split(",")]
    for name in names:
        if name not in METHODS:
            raise argparse.ArgumentTypeError(
                f"unknown method {name!r}; choose from {', '.join(METHODS)}"
            )
    return names


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number of seconds")
    return seconds
