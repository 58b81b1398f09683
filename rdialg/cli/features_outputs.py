"""Which file the maps of each image go to, and that none of them replaces the user's data."""

import argparse
import os
from pathlib import Path

from rdialg.errors import InputError
from rdialg.imagefiles.axes import checked_axes
from rdialg.imagefiles.folders import Entry, folder_entries, is_store
from rdialg.imagefiles.output import replacing
from rdialg.imagefiles.output.writing import check_format, check_output, split_name


def paired_outputs(args: argparse.Namespace) -> list[tuple[Entry | None, Path]]:
    """Pair each image (None for the generated one) with an output that can be written."""
    out, paths = Path(args.out), [Path(image) for image in args.images]
    check_format(out)
    axes = checked_axes(args.axes)
    images: list[Entry] = []
    for path in paths:
        is_folder = path.is_dir() and not is_store(path)
        images += folder_entries(path, args.dimension, axes) if is_folder else [Entry(path)]
    is_batch = len(paths) > 1 or [image.path for image in images] != paths
    names = _names(images, out) if is_batch else [out]
    masks = [Path(mask) for mask in args.missing if isinstance(mask, str)]
    _check_not_sources(names, [*paths, *masks, *(image.path for image in images)])
    for name in names:
        _check_no_data(name, is_batch, has_images=bool(images))
        check_output(name)
    return list(zip(images, names, strict=True)) if images else [(None, out)]


def _check_not_sources(names: list[Path], sources: list[Path]) -> None:
    """Refuse an output that is a source, holds one, or is a file in a folder that is one."""
    real = {Path(os.path.realpath(source)) for source in sources}
    holders = {parent for source in real for parent in source.parents}
    for name in names:
        target = Path(os.path.realpath(name))
        if target in real:
            raise InputError(f"the output {name} is one of the images; choose another name")
        if target in holders and check_format(name).endswith(".zarr"):
            raise InputError(f"the output {name} holds one of the images; choose another name")
        places = {*target.parents, Path(os.path.realpath(name.parent))}
        if real & places and replacing.is_foreign_data(name):
            raise _left_alone(name, "it lies in a folder of the images")


def _check_no_data(name: Path, is_batch: bool, has_images: bool) -> None:
    """Refuse to replace a file wherever the user may not have meant that."""
    if not name.is_file() or not name.stat().st_size:
        return
    if not has_images and not replacing.is_earlier_maps(name):
        raise _left_alone(name, "no image is given")
    if is_batch and replacing.is_foreign_data(name):
        raise _left_alone(name, "its name is only made from an image's")
    if replacing.is_part_of_a_set(name):
        raise _left_alone(name, "it is one of the files of an OME image")


def _left_alone(name: Path, reason: str) -> InputError:
    return InputError(
        f"the output {name} exists and is not known to be earlier maps, and {reason}, so it is "
        "left alone; choose another name, or remove it"
    )


def _names(images: list[Entry], out: Path) -> list[Path]:
    """Return START-NAME.ENDING for each image, with a number after a name that is repeated."""
    start, ending = split_name(out)
    names, taken = [], set()
    for image in images:
        own = _stem(image.path)
        stem, copy = own, 1
        while stem.casefold() in taken:  # many file systems ignore case
            copy += 1
            stem = f"{own}-{copy}"
        taken.add(stem.casefold())
        names.append(out.with_name(f"{start}-{stem}{ending}"))
    return names


def _stem(path: Path) -> str:
    if path.name.lower().endswith((".nii.gz", ".zarr.zip")):
        return Path(path.stem).stem
    return path.stem or path.resolve().name  # the folder may be given as "."
