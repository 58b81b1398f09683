"""From the user's folder, or from nothing, to a release that can be scored."""

import shutil
import unicodedata
import zlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rdialg.errors import InputError, OutputError
from rdialg.experiments.patches.demo import DEMO_SCENES, demo_sequence
from rdialg.experiments.patches.extraction import extract_strips
from rdialg.experiments.patches.release import (
    Release,
    listing,
    make_folder,
    read_bytes,
    read_release,
    strip_files,
    write_strips,
)
from rdialg.experiments.patches.sequences import homography_files, numbered_images, read_sequence
from rdialg.experiments.threads import run_tasks
from rdialg.system.files import check_writable
from rdialg.system.threads import stoppable


def open_dataset(
    folder: Path | None,
    *,
    scenes: Sequence[str],
    build: Path | None,
    scratch: Path,
    seed: int,
    jobs: int,
) -> tuple[str, Release]:
    """Return the kind of data (``demo``, ``sequences`` or ``release``) and its patches.

    Patches that have to be cut first are written to ``build``, or else under ``scratch``.
    """
    if folder is None:
        kind, found = "demo", {name: Path(name) for name in DEMO_SCENES}
    else:
        kind, found = _find_scenes(folder)
    found = _only(found, scenes)
    if kind == "release":
        if build is not None:
            raise InputError(f"--build needs images with homographies, but {folder} holds patches")
        return kind, read_release(found)

    sequences = {} if folder is None else {name: read_sequence(found[name]) for name in found}
    target = scratch / "release" if build is None else build
    make_folder(target)
    if any(not path.name.startswith(".") for path in target.iterdir()):
        raise OutputError(f"cannot build in {target}: it is not empty")
    check_writable(target / "ref.png")

    def cut_scene(name: str) -> None:
        # Seeded by name, so that a scene's patches do not depend on which others are present.
        rng = np.random.default_rng([seed, zlib.crc32(name.encode(errors="replace"))])
        if folder is None:
            images, homographies = demo_sequence(rng)
        else:
            paths, homographies = sequences[name]
            images = [read_bytes(path) for path in stoppable(paths)]
        strips = extract_strips(images, homographies, rng)
        if len(strips["ref"]) < 2:
            raise InputError(
                f"{found[name]} has fewer than two keypoints that all its images show; check that "
                "its homographies map (column, row) in the first image to the others"
            )
        write_strips(target / name, strips)

    try:
        run_tasks(cut_scene, list(found), "cutting patches", jobs)
    except BaseException:  # some of the scenes would pass for a whole release
        for name in found:
            shutil.rmtree(target / name, ignore_errors=True)
        raise
    return kind, read_release({name: target / name for name in found})


def plain_name(name: str) -> str:
    """Return a name with its accents composed, however the file system stores them."""
    return unicodedata.normalize("NFC", name)


def _only(found: dict[str, Path], scenes: Sequence[str]) -> dict[str, Path]:
    """Return the scenes that were asked for by name, or all if none was."""
    if not scenes:
        return found
    wanted = set(map(plain_name, scenes))
    unknown = wanted - set(found)
    if unknown:
        raise InputError(f"there is no sequence {min(unknown)!r}; there are {listing(found)}")
    return {name: path for name, path in found.items() if name in wanted}


def _find_scenes(folder: Path) -> tuple[str, dict[str, Path]]:
    """Return the kind of data, and the scenes: the folders below this one, or else itself."""
    try:
        below = [p for p in folder.iterdir() if p.is_dir() and not p.name.startswith((".", "__"))]
        for candidates in (below, [folder.resolve()]):
            named = sorted((plain_name(path.name), path) for path in candidates)
            with_strips = {name: path for name, path in named if strip_files(path)}
            if with_strips:
                return "release", with_strips
            if any(map(homography_files, candidates)):
                # One that lacks its homographies is kept, to be refused by name.
                with_images = {
                    name: path
                    for name, path in named
                    if homography_files(path) or numbered_images(path)
                }
                return "sequences", with_images
    except OSError as error:
        raise InputError(f"cannot read the folder {error.filename}: {error.strerror}") from None
    raise InputError(
        f"{folder} has no sequences: expected folders that each hold ref.png, e1.png, ... "
        "(HPatches), or img1.png, img2.png, H1to2p, ... (images with homographies)"
    )
