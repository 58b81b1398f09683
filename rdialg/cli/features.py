"""``rdialg features``: invariants of images and volumes, as files of maps or as a picture."""

import argparse
import sys
from contextlib import nullcontext
from fractions import Fraction
from typing import Any

from rdialg.cli.options import add_json, add_set, add_space, as_typed, positive_integer, print_json
from rdialg.errors import InputError
from rdialg.system.extras import needs_extra
from rdialg.system.progress import progress
from rdialg.system.wording import suffix

_DEFAULT_SIGMA = 2.0
_SWITCHES = {
    "--scale-normalize": "multiply each derivative of order k by sigma^k",
    "--standardize": "first bring the image to zero mean and unit variance",
    "--signed-root": "take the root of each value by its invariant's degree, keeping the sign",
    "--color": "evaluate red, green and blue separately, instead of grey",
    "--preserve-range": "keep integer levels, instead of scaling white to 1",
}


class _Numbers(argparse.Action):
    """Take the numbers after a flag, or its word ``const``, and give the rest to the images."""

    def __call__(self, parser: Any, args: Any, values: Any, option_string: Any = None) -> None:
        taken: list[Any] = []
        for index, text in enumerate(values):
            try:
                if text == self.const:
                    taken.append(text)
                else:
                    taken += [float(number) for number in text.split(",")]
            except ValueError:
                if index == 0:
                    raise argparse.ArgumentError(self, f"{text!r} is not a number") from None
                args.images = args.images + values[index:]
                break
        setattr(args, self.dest, getattr(args, self.dest) + taken)


def _level_or_path(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _parameter(text: str) -> tuple[str, float]:
    name, _, value = as_typed(text).partition("=")
    try:
        number = Fraction(value.replace("−", "-")) if "/" in value else value
        return name.strip(), float(number)
    except (ValueError, ArithmeticError):
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=NUMBER, such as k=0.04") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "images",
        nargs="*",
        action="extend",
        default=[],
        metavar="IMAGE",
        help="files of images or volumes, Zarr arrays, or folders; a DICOM series is one volume, "
        "and so is a folder of slices under --dimension 3 (default: a generated picture)",
    )
    parser.add_argument(
        "--sigma",
        nargs="+",
        action=_Numbers,
        default=[],
        metavar="S",
        help="one or more scales, in the units of the spacing (millimetres for NIfTI) or else in "
        f"pixels; from 0.5 to 256 pixels along each axis (default {_DEFAULT_SIGMA:g})",
    )
    parser.add_argument(
        "--invariant",
        type=as_typed,
        action="append",
        default=[],
        metavar="EXPR",
        help="a formula such as phi12 or f21; may be repeated (default: the functional set)",
    )
    parser.add_argument(
        "--parameter",
        type=_parameter,
        action="append",
        default=[],
        metavar="NAME=NUMBER",
        help="the value of a formula's parameter; may be repeated",
    )
    add_set(parser)
    parser.add_argument(
        "--out",
        required=True,
        metavar="FILE",
        help="a .npz, .npy, .tif, .ome.tif, .nii, .nii.gz, .zarr or .png (contact sheet); with "
        "several images or a folder, maps.npz stands for maps-NAME.npz, one for each image",
    )
    parser.add_argument(
        "--axes",
        metavar="LETTERS",
        help="what the file's axes are, such as zyx or yxc: z, y, x, c for channels, s for the "
        "samples of a colour (default: as the file says)",
    )
    parser.add_argument(
        "--spacing",
        nargs="+",
        action=_Numbers,
        const="file",
        default=[],
        metavar="D",
        help="the size of a pixel along each axis, in the file's order (z y x, but x y z for "
        "NIfTI), or 'file' for a picture's own (default: a volume's own, and pixels for a picture)",
    )
    parser.add_argument(
        "--missing",
        type=_level_or_path,
        action="append",
        default=[],
        metavar="WHAT",
        help="nan, a no-data level, or a mask file that is not zero at the missing pixels; values "
        "that they touch become NaN; may be repeated (a file's own no-data value always counts)",
    )
    for flag, summary in _SWITCHES.items():
        parser.add_argument(flag, action="store_true", help=summary)
    parser.add_argument(
        "--dtype",
        choices=("float32", "float64"),
        help="the type of the values (default float32, or float64 if the file's need that)",
    )
    parser.add_argument(
        "--jobs",
        type=positive_integer,
        metavar="N",
        help="threads to use (default: all cores, or one for each task on a cluster)",
    )
    parser.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on a Dask cluster, whose workers see the files under the same paths",
    )
    add_space(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    """Write a file for each image. One that fails does not stop the others."""
    with needs_extra("imaging"):
        return _run(args)


def _run(args: argparse.Namespace) -> int:
    # Imported here, so that --help is instant and needs no extra.
    from rdialg.cli.features_batch import Batch, FlagError, zarr_settings
    from rdialg.cli.features_outputs import paired_outputs
    from rdialg.system.cluster import cluster_map

    args.sigma = args.sigma or [_DEFAULT_SIGMA]
    outputs, batch = paired_outputs(args), Batch(args)
    written: list[dict[str, Any]] = []
    failed: list[dict[str, Any]] = []
    lines, names = [], None
    workers = nullcontext(map) if args.scheduler is None else cluster_map(args.scheduler, ahead=2)
    paths = [out for _, out in outputs] + [image.path for image, _ in outputs if image]
    with zarr_settings(paths, args.jobs), workers as ordered:
        pairs = progress(outputs, "images") if len(outputs) > 1 else outputs
        for image, out in pairs:
            name = str(image.path) if image else None
            try:
                placed = batch.write(image, out, ordered)
            except InputError as error:
                if len(outputs) == 1 or (isinstance(error, FlagError) and not written):
                    raise
                failed.append({"image": name, "error": str(error)})
                continue
            names = names or placed.maps.names
            written.append({"image": name, "out": str(out)} | _description(placed, names))
            lines.append(f"{out}: {_summary(placed)}")
            del placed  # and with it the image, before the next one is read
    # Reported at the end, where no progress bar runs through it and a closed pipe loses no work.
    for failure in failed:
        print(f"rdialg: error: {failure['error']}", file=sys.stderr)
    if args.json:
        names = names or batch.plain_names()
        print_json({"sigma": args.sigma, "names": names, "written": written, "failed": failed})
    else:
        if failed:
            lines.append(f"{len(failed)} of {len(outputs)} images failed")
        print(*lines, sep="\n")
    return 2 if failed else 0


def _description(placed: Any, first_names: list[str]) -> dict[str, Any]:
    """Return what --json says of one file of maps."""
    described = {"shape": placed.shape(placed.scan.file_axes + "n")} | placed.description()
    if placed.maps.names != first_names:
        described["names"] = placed.maps.names
    return dict(described)


def _summary(placed: Any) -> str:
    count, scan, place = len(placed.maps.names), placed.scan, placed.place
    words = zip(scan.extent[::-1], ("wide", "high", "deep"), strict=False)
    size = ", ".join(f"{length} {word}" for length, word in words)
    unit = f" {place.unit}".rstrip() if place.spacing else ""
    if place.spacing:
        steps = " × ".join(f"{step:.4g}" for step in place.spacing[::-1])
        size += f"; spacing {steps}{unit}"
    scales = ", ".join(f"{sigma:g}" for sigma in placed.maps.request.sigmas)
    return f"{count} map{suffix(count)} of {scan.name} ({size}) at sigma {scales}{unit}"
