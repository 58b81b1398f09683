"""A texture collection: named classes of images that are read only when they are needed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from rdialg.errors import InputError, TooLargeError
from rdialg.imagefiles.folders import image_files
from rdialg.imagefiles.reading import read_image
from rdialg.limits import MAX_TEXTURE_IMAGES


class Picture(NamedTuple):
    """One image of a collection."""

    name: str
    label: int  # its class, as an index into `Dataset.classes`
    load: Callable[[], NDArray[Any]]


@dataclass(frozen=True)
class Dataset:
    """The pictures of all classes, class after class."""

    folder: Path | None  # None for the generated demo
    classes: tuple[str, ...]
    pictures: tuple[Picture, ...]


def read_dataset(folder: Path, only: Sequence[str] | None = None) -> Dataset:
    """Return the collection with a class for each sub-folder that holds images.

    Hidden folders and other files are ignored. ``only`` keeps the classes of those names.
    """
    if not folder.exists():
        raise InputError(f"no folder {folder}")
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    files = {
        path.name: image_files(path)
        for path in sorted(folder.iterdir())
        if path.is_dir() and not path.name.startswith((".", "__MACOSX"))
    }
    files = {name: paths for name, paths in files.items() if paths}
    if len(files) < 2:
        raise InputError(
            f"{folder} must hold a folder of images for each of at least 2 classes, such as "
            f"sample01/01-002.png, but it has {len(files)}"
        )
    loaders = {
        name: [(str(path), partial(read_image, path)) for path in paths]
        for name, paths in files.items()
    }
    return collect(folder, loaders, only)


def collect(
    folder: Path | None,
    loaders: Mapping[str, Sequence[tuple[str, Callable[[], NDArray[Any]]]]],
    only: Sequence[str] | None,
) -> Dataset:
    """Return the collection of each class's (name, loader) pairs, if it can be split and held."""
    for wanted in only or ():
        if wanted not in loaders:
            raise InputError(f"there is no class {wanted!r}; the classes are {', '.join(loaders)}")
    classes = tuple(name for name in loaders if not only or name in only)
    if len(classes) < 2:
        raise InputError("classification needs at least 2 classes")
    for name in classes:
        if len(loaders[name]) < 2:
            raise InputError(
                f"class {name!r} has one image, but needs one to train and one to test"
            )
    pictures = tuple(
        Picture(title, label, load)
        for label, name in enumerate(classes)
        for title, load in loaders[name]
    )
    if len(pictures) > MAX_TEXTURE_IMAGES:
        raise TooLargeError(
            f"{len(pictures):,} images are more than the limit of {MAX_TEXTURE_IMAGES:,}"
        )
    return Dataset(folder, classes, pictures)
