"""``rdialg export``."""

import argparse
from pathlib import Path

from rdialg.cli.options import (
    add_expressions,
    add_json,
    chosen_expressions,
    note_parity,
    print_json,
    space_keywords,
)
from rdialg.errors import InputError
from rdialg.system.warning import warn

_ENDINGS = {".json": "json", ".csv": "csv", ".tex": "latex", ".py": "numpy", ".c": "c"}
_PLAIN = ("", ".txt", ".text", ".md", ".dat", ".out", ".log")
# Other programs would fail on text under these endings.
_NOT_WRITTEN = """7z avif bin bmp bz2 db doc docx dvi eps feather gif gz h5 hdf5 heic htm html
ico ipynb jp2 jpeg jpg mat nb nii npy npz o odp ods odt parquet pbm pdf pgm pickle pkl png ppm ppt
pptx ps pyc rar rtf so sqlite svg svgz tar tgz tif tiff webp xls xlsx xml xz zarr zip zst"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_expressions(parser)
    parser.add_argument(
        "--relations", action="store_true", help="the relations that lead down to the set"
    )
    parser.add_argument(
        "--format",
        choices=("text", *_ENDINGS.values(), "einsum"),
        help="by default it follows the ending of --out, or else is text",
    )
    add_notation(parser)
    parser.add_argument("--out", metavar="FILE", help="write here instead of to standard output")
    add_json(parser)


def add_notation(parser: argparse.ArgumentParser) -> None:
    """Add ``--notation``, whose value is the library's keyword of that name."""
    parser.add_argument(
        "--notation",
        choices=("components", "index", "matrix", "gauge"),
        default="components",
        help="write formulas in components (the default), as in f_i f_ij f_j, as in tr(S W^2), "
        "or as in Lw^2*Lww",
    )


def run(args: argparse.Namespace) -> int:
    from rdialg.exports.exporting import export, export_relations
    from rdialg.system.files import check_writable, write_text

    chosen = _format(args)
    keywords = {**space_keywords(args), "notation": args.notation}
    if args.out is not None:
        check_writable(args.out)
    if not args.relations:
        text = export(chosen_expressions(args, "polynomial"), chosen, **keywords)
        _note_default_degree(args)
    elif args.expressions:
        raise InputError("--relations takes a --set; 'independent' finds those of your own list")
    else:
        name = "polynomial" if args.set is None else args.set
        text = export_relations(
            name, args.degree, args.order, parity=args.parity, format=chosen, **keywords
        )
        note_parity(args, name)
    if args.out is not None:
        write_text(args.out, text)
        if args.json:
            print_json({"format": chosen, "out": args.out})
    elif args.json and chosen != "json":
        print_json({"format": chosen, "text": text})
    else:
        print(text, end="")
    return 0


def _note_default_degree(args: argparse.Namespace) -> None:
    """Say that the generators stop at a degree that nobody chose, if all are within easy reach."""
    if args.degree or args.expressions or args.set not in (None, "polynomial"):
        return
    from rdialg.algebra.method import closes_quickly
    from rdialg.algebra.sizes import checked_order
    from rdialg.space import make_space
    from rdialg.system.progress import notify

    space = make_space(**space_keywords(args))
    if closes_quickly(space, checked_order(space, args.order)):
        notify(
            "note: these are the generators up to the default degree, and higher ones may add "
            "more; --degree all is likely to find them quickly"
        )


def _format(args: argparse.Namespace) -> str:
    """Return the format that the flag names, or else the ending of the file."""
    ending = Path(args.out or "").suffix.lower()
    if ending[1:] in _NOT_WRITTEN.split():
        raise InputError(
            f"export cannot write a {ending} file: its endings are .txt, {', '.join(_ENDINGS)}; "
            "'rdialg draw' makes pictures"
        )
    if args.format:
        return str(args.format)
    chosen = _ENDINGS.get(ending, "json" if args.json else "text")
    if ending not in (*_ENDINGS, *_PLAIN):
        warn(f"the ending {ending} names no format, so it is {chosen}; --format chooses")
    return chosen
