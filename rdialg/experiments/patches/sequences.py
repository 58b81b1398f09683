"""Reading image sequences with homographies, laid out as Oxford's or as HPatches' full images."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imagefiles.folders import image_files
from rdialg.system.files import read_text

_IMAGE = re.compile(r"(?:img)?([1-9][0-9]?)")
_HOMOGRAPHY = re.compile(r"h_?1(?:to|_)([1-9][0-9]?)p?(?:\.txt|\.csv)?")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


class ImageSequence(NamedTuple):
    """Image files, and the maps from the first to each of the others."""

    images: list[Path]
    homographies: list[NDArray[np.float64]]


def homography_files(folder: Path) -> dict[int, Path]:
    """Return the files named like ``H1to2p`` or ``H_1_2``, by the number of their target."""
    matches = ((_HOMOGRAPHY.fullmatch(path.name.lower()), path) for path in folder.iterdir())
    return {int(match[1]): path for match, path in matches if match and match[1] != "1"}


def numbered_images(folder: Path) -> dict[int, Path]:
    """Return the files named like ``img1.png`` or ``1.ppm``, by their number."""
    matches = ((_IMAGE.fullmatch(path.stem.lower()), path) for path in image_files(folder))
    return {int(match[1]): path for match, path in matches if match}


def read_sequence(folder: Path) -> ImageSequence:
    """Pair each image of a folder with its homography."""
    images, maps = numbered_images(folder), homography_files(folder)
    targets = sorted({*images, *maps} - {1}) or [2]
    for number in (1, *targets):
        if number not in images:
            raise InputError(f"{folder} has no image img{number} (or {number}), such as a PNG")
        if number > 1 and number not in maps:
            raise InputError(f"{folder} has no homography H1to{number}p (or H_1_{number})")
    return ImageSequence(
        [images[number] for number in (1, *targets)],
        [read_homography(maps[number]) for number in targets],
    )


def read_homography(path: Path) -> NDArray[np.float64]:
    """Return the matrix in a text file: three rows of three numbers, and perhaps ``#`` comments."""
    rows = []
    for number, line in enumerate(read_text(path).replace("−", "-").split("\n"), 1):
        fields = _fields(line)
        if not fields:
            continue
        if len(fields) != 3 or not all(map(_NUMBER.fullmatch, fields)):
            raise InputError(
                f"{path}, line {number}: expected three numbers with decimal points, "
                f"not {line.strip()[:60]!r}"
            )
        rows.append([float(field) for field in fields])
    if len(rows) != 3:
        raise InputError(f"{path} has {len(rows)} rows of numbers, but a homography has 3")
    matrix = np.array(rows)
    if not np.isfinite(matrix).all() or np.linalg.matrix_rank(matrix) < 3:
        raise InputError(f"{path} is not a homography: its matrix has no inverse")
    return matrix / np.abs(matrix).max()


def _fields(line: str) -> list[str]:
    """Split a line at one kind of separator, so that a decimal comma never passes for one."""
    text = line.partition("#")[0].replace('"', "")
    if ";" in text:
        fields = text.split(";")
    elif text.count(",") >= 2:
        fields = text.split(",")
    else:
        fields = text.split()
    return [field.strip() for field in fields if field.strip()]
