"""Reading and writing a folder in the layout of the HPatches release."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from rdialg.errors import InputError
from rdialg.experiments.patches.layout import CONDITIONS, PATCH_SIZE, strip_names
from rdialg.imagefiles.folders import image_files
from rdialg.imagefiles.reading import read_image
from rdialg.system.files import atomic_write, reporting_write_errors
from rdialg.system.progress import progress
from rdialg.system.threads import stoppable

_STRIP = re.compile(r"ref|([ehtr])([1-9][0-9]?)")
_LISTED = 10  # names in a message


class Scene(NamedTuple):
    """One sequence of a release: ``size`` patches, each seen in ``ref`` and ``targets`` images."""

    name: str
    files: dict[str, Path]
    size: int
    targets: int


class Release(NamedTuple):
    """The sequences of a release, and the conditions that they all have."""

    scenes: list[Scene]
    conditions: list[str]


def strip_files(folder: Path) -> dict[str, Path]:
    """Return the files of a folder that are named like strips of patches."""
    return {p.stem.lower(): p for p in image_files(folder) if _STRIP.fullmatch(p.stem.lower())}


def read_release(folders: Mapping[str, Path]) -> Release:
    """Check that no sequence lacks a file, and count the patches. No pixels are kept."""
    files = {name: strip_files(folder) for name, folder in folders.items()}
    initials = {strip[0] for strips in files.values() for strip in strips if strip != "ref"}
    conditions = [condition for condition in CONDITIONS if condition[0] in initials]
    if not conditions:
        conditions = ["easy"]  # so that its first file is reported as lacking
    scenes = []
    for name, strips in progress(files.items(), "counting patches"):
        targets = max((int(strip[1:]) for strip in strips if strip != "ref"), default=1)
        for condition in conditions:
            for strip in strip_names(condition, targets):
                if strip not in strips:
                    raise InputError(f"the sequence {folders[name]} has no {strip}.png")
        size = len(read_strip(strips["ref"]))
        if size < 2:
            raise InputError(f"{strips['ref']} holds one patch, and a negative pair needs two")
        scenes.append(Scene(name, strips, size, targets))
    return Release(scenes, conditions)


def read_strip(path: Path, size: int | None = None) -> NDArray[np.uint8]:
    """Return a file's patches as (n, 65, 65). If ``size`` is given, n must equal it."""
    pixels = read_bytes(path)
    height, width = pixels.shape
    if width != PATCH_SIZE or height % PATCH_SIZE:
        raise InputError(
            f"{path} is {width} wide and {height} high, but a column of patches is {PATCH_SIZE} "
            f"wide and a multiple of {PATCH_SIZE} high"
        )
    if size not in (None, height // PATCH_SIZE):
        raise InputError(f"{path} holds {height // PATCH_SIZE} patches, but ref holds {size}")
    return pixels.reshape(-1, PATCH_SIZE, PATCH_SIZE)


def read_bytes(path: Path) -> NDArray[np.uint8]:
    """Return an image in 8-bit grey, which is all that OpenCV's descriptors take."""
    grey = read_image(path)
    if not (grey.min() >= 0 and grey.max() <= 1):
        raise InputError(f"{path} has pixels that are not from 0 to 1; save it with 8 or 16 bits")
    grey *= 255
    return np.rint(grey, out=grey).astype(np.uint8)


def write_strips(folder: Path, strips: Mapping[str, NDArray[np.uint8]]) -> None:
    """Write one sequence. ``ref`` goes last, so that an unfinished one cannot pass for whole."""
    make_folder(folder)
    ref_last = sorted(strips, key=lambda name: name == "ref")
    for name in stoppable(ref_last):
        column = Image.fromarray(strips[name].reshape(-1, PATCH_SIZE))
        with atomic_write(folder / f"{name}.png") as file:
            column.save(file, "png", compress_level=1)


def write_descriptors(path: Path, descriptors: NDArray) -> None:
    """Write the benchmark's CSV: a row for each patch, commas and no header."""
    make_folder(path.parent)
    with atomic_write(path) as file:
        np.savetxt(file, descriptors, "%.9g" if descriptors.dtype.kind == "f" else "%d", ",")


def make_folder(folder: Path) -> None:
    """Create a folder with its parents, unless it is there."""
    with reporting_write_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)


def listing(names: Iterable[str]) -> str:
    """Return the first few names, for a message."""
    every = list(names)
    if len(every) > _LISTED:
        every[_LISTED:] = ["..."]
    return ", ".join(every)
