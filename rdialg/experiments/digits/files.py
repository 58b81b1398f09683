"""Reading labelled images from IDX files, an ``.npz``, or a folder for each class."""

import gzip
import math
import re
import struct
import zlib
from pathlib import Path
from typing import Any, NamedTuple
from zipfile import BadZipFile, ZipFile

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError, TooLargeError
from rdialg.imagefiles.folders import image_files
from rdialg.imagefiles.reading import read_image
from rdialg.limits import MAX_DIGIT_BYTES
from rdialg.system.progress import progress

_IDX_TYPES = {8: "u1", 9: "i1", 11: ">i2", 12: ">i4", 13: ">f4", 14: ">f8"}
_IDX_IMAGES = re.compile(r"(.*)images([-._]idx)[34]([-._]ubyte)(?:\.gz)?")
# The keys of the training images and labels and of the test ones, as Keras and MedMNIST name them.
_NPZ_KEYS = [
    ("x_train", "y_train", "x_test", "y_test"),
    ("train_images", "train_labels", "test_images", "test_labels"),
    ("images", "labels"),
    ("x", "y"),
]
_READ_ERRORS = (OSError, EOFError, zlib.error, BadZipFile)


class Labelled(NamedTuple):
    """Images, each (height, width) or (height, width, channels), and their labels."""

    images: Any  # an array, or a list where the sizes may differ
    labels: NDArray[Any]


def read_parts(path: Path) -> list[Labelled]:
    """Return the training images and, if the data set has them apart, the test images."""
    if not path.exists():
        raise InputError(f"no folder or file {path}")
    if path.is_file():
        if path.suffix.lower() != ".npz":
            raise InputError(f"{path} is neither a folder nor an .npz; for IDX give their folder")
        return _from_npz(path)
    try:
        names = sorted(each.name for each in path.iterdir() if not each.name.startswith("."))
    except OSError as error:
        raise InputError(f"cannot read the folder {path}: {error.strerror}") from None
    if any(map(_IDX_IMAGES.fullmatch, names)):
        return _from_idx(path, names)
    archives = [name for name in names if name.lower().endswith(".npz")]
    if len(archives) > 1:
        raise InputError(f"{path} holds {len(archives)} .npz files: name one of them")
    if archives:
        return _from_npz(path / archives[0])
    for training, test in (("train", "test"), ("training", "testing")):
        if training in names and test in names:
            return [_from_classes(path / training), _from_classes(path / test)]
    return [_from_classes(path)]


def _from_idx(folder: Path, names: list[str]) -> list[Labelled]:
    # A packed and an unpacked copy of a file count as one.
    stems = sorted({match.groups() for match in map(_IDX_IMAGES.fullmatch, names) if match})
    training = [stem for stem in stems if not re.search("test|t10k", stem[0])]
    test = [stem for stem in stems if stem not in training]
    if len(training) != 1 or len(test) > 1:
        raise InputError(
            f"{folder} must hold one IDX file of training images, such as train-images-idx3-ubyte, "
            f"and at most one of test images, but it has {len(training)} and {len(test)}"
        )
    parts = []
    for prefix, middle, ending in training + test:
        copies = [name for name in names if name.startswith(f"{prefix}images{middle}")]
        images = folder / next(filter(_IDX_IMAGES.fullmatch, copies))
        labels = folder / f"{prefix}labels{middle}1{ending}"
        if not labels.exists() and f"{labels.name}.gz" in names:
            labels = folder / f"{labels.name}.gz"
        parts.append(_checked(_read_idx(images), _read_idx(labels), images))
    return parts


def _read_idx(path: Path) -> NDArray[Any]:
    """Read two zero bytes, a type, the number of axes, their lengths, and then the numbers."""
    try:
        with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
            zeros, code, axes = struct.unpack(">HBB", file.read(4))
            if zeros or code not in _IDX_TYPES or not 1 <= axes <= 4:
                raise InputError(f"{path} is not an IDX file of images or labels")
            shape = struct.unpack(f">{axes}I", file.read(4 * axes))
            dtype = np.dtype(_IDX_TYPES[code])
            size = math.prod(shape) * dtype.itemsize
            _check_size(size, path)
            content = file.read(size + 1)
    except struct.error:
        raise InputError(f"{path} is cut short in its header") from None
    except _READ_ERRORS as error:
        raise InputError(
            f"cannot read {path}: {getattr(error, 'strerror', None) or error}"
        ) from None
    if len(content) != size:
        raise InputError(f"{path} does not hold the {size:,} bytes that its header announces")
    return np.frombuffer(content, dtype).reshape(shape)


def _from_npz(path: Path) -> list[Labelled]:
    try:
        with ZipFile(path) as packed:
            size = sum(member.file_size for member in packed.infolist())
        _check_size(size, path)
        with np.load(path) as archive:
            keys = _known_keys({key.lower(): key for key in archive.files}, path)
            arrays = [archive[key] for key in keys]
    except InputError:
        raise
    except (*_READ_ERRORS, ValueError, MemoryError) as error:
        raise InputError(f"cannot read {path}: {error}") from None
    pairs = zip(arrays[::2], arrays[1::2], strict=True)
    return [_checked(images, labels, path) for images, labels in pairs]


def _known_keys(stored: dict[str, str], path: Path) -> list[str]:
    for keys in _NPZ_KEYS:
        if all(key in stored for key in keys):
            return [stored[key] for key in keys]
    choices = "; or ".join(map(", ".join, _NPZ_KEYS))
    raise InputError(f"{path} must have the arrays {choices}. It has {', '.join(stored)[:200]}")


def _from_classes(folder: Path) -> Labelled:
    paths = [
        path
        for each in sorted(folder.iterdir())
        if each.is_dir() and not each.name.startswith((".", "__MACOSX"))
        for path in image_files(each)
    ]
    if not paths:
        raise InputError(f"{folder} holds no IDX files, no .npz and no folders of images")
    images, size = [], 0
    for path in progress(paths, "reading"):
        image = read_image(path, color=True)
        if not np.isfinite(image).all():
            raise InputError(f"{path} has pixels that are missing or not finite")
        if (image == image[..., :1]).all():
            image = image[..., 0].copy()
        size += image.nbytes
        _check_size(size, folder)
        images.append(image)
    return Labelled(images, np.array([path.parent.name for path in paths]))


def _checked(images: NDArray[Any], labels: NDArray[Any], path: Path) -> Labelled:
    if images.ndim == 4 and images.shape[1] <= 4 < images.shape[3]:  # as PyTorch stores them
        images = np.moveaxis(images, 1, 3)
    is_stack = images.ndim == 3 or (images.ndim == 4 and images.shape[3] <= 4)
    if not is_stack or not images.size or images.dtype.kind not in "buif":
        raise InputError(
            f"{path}: the images must be real numbers (n, height, width), or have up to 4 "
            f"channels, but they are {images.dtype} {images.shape}"
        )
    if labels.shape not in ((len(images),), (len(images), 1)):
        raise InputError(f"{path}: {len(images):,} images need a label each, not {labels.shape}")
    if not np.isfinite(images).all():
        raise InputError(f"{path}: some pixels are not finite")
    if labels.dtype.kind == "f":
        if not (np.isfinite(labels) & (labels == labels.round())).all():
            raise InputError(f"{path}: the labels must be whole numbers or names")
        labels = labels.astype(np.int64)
    return Labelled(images, labels.ravel().astype(str))


def _check_size(size: int, path: Path) -> None:
    if size > MAX_DIGIT_BYTES:
        raise TooLargeError(f"{path} holds more than the limit of {MAX_DIGIT_BYTES:,} bytes")
