"""Maps as OME-Zarr 0.4, whose chunks the machines of a cluster can write side by side.

A Zarr array with chunks missing reads as if it were whole. So the chunks go into a hidden folder
without any metadata, which no reader opens. It gets that, and its name, once all are counted.

A worker would make that folder anew if it wrote on after an interrupted run has removed it. So each
signs in while it writes, and the run bars the door and waits for those inside before it cleans up.
"""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from rdialg.errors import OutputError
from rdialg.imagefiles.grid import UNITS
from rdialg.imagefiles.output.replacing import is_zarr_of_maps
from rdialg.imagefiles.output.streaming import PlacedMaps
from rdialg.imaging.regions import Maps
from rdialg.pixels.boxes import Box
from rdialg.system.files import check_writable, reporting_write_errors
from rdialg.system.threads import thread_pool

_COMPRESSOR = {"id": "blosc", "cname": "lz4", "clevel": 1, "shuffle": 1}
_OPEN, _BARRED = "writers", "barred"  # the folder in which writers sign in, before and after
_LEAVING_SECONDS = 10  # a worker that has died never signs out
_SHARED = "the workers must see the output's folder under the same path as this machine"


def check_replaceable(path: Path) -> None:
    """Refuse a place that cannot be written, or that holds anything but earlier maps."""
    if not path.is_dir():
        check_writable(path)
        if path.exists():
            raise OutputError(f"cannot write {path}: it is a file, and a Zarr is a folder")
        return
    check_writable(_beside(path))
    with suppress(OSError):
        if not any(path.iterdir()) or is_zarr_of_maps(path):
            return
    raise OutputError(
        f"cannot write {path}: the folder holds something other than earlier maps, and is left "
        "alone; remove it, or choose another name"
    )


def write_zarr(placed: PlacedMaps, path: Path) -> None:
    """Write an image with a named channel for each map, as the array ``0`` of a group."""
    check_replaceable(path)
    destination, folder, old = path.resolve(), _beside(path), _beside(path)
    with reporting_write_errors(path):
        try:
            _fill(placed, folder)
            check_replaceable(path)
            if destination.exists():
                destination.rename(old)
            folder.rename(destination)
        finally:
            _wait_for_writers(folder)
            if old.exists() and not destination.exists():
                old.rename(destination)
            (old / ".zattrs").unlink(missing_ok=True)  # first, lest a half-removed one look whole
            (old / "0" / ".zarray").unlink(missing_ok=True)
            for leftover in (folder, old):
                shutil.rmtree(leftover, ignore_errors=True)


def _wait_for_writers(folder: Path) -> None:
    deadline = time.monotonic() + _LEAVING_SECONDS
    with suppress(OSError):  # there is no such folder once all chunks have arrived
        (folder / _OPEN).rename(folder / _BARRED)
        while any((folder / _BARRED).iterdir()) and time.monotonic() < deadline:
            time.sleep(0.02)


@contextmanager
def _signed_in(folder: Path) -> Iterator[None]:
    name = os.urandom(6).hex()
    try:
        (folder / _OPEN / name).touch()
    except FileNotFoundError:  # Zarr would make the folder, on a disk where nobody looks
        raise OutputError(f"a worker cannot find {folder}; {_SHARED}") from None
    try:
        yield
    finally:
        for door in (_OPEN, _BARRED):
            (folder / door / name).unlink(missing_ok=True)


def _beside(path: Path) -> Path:
    return path.resolve().with_name(f".partial-{os.urandom(6).hex()}")


def _fill(placed: PlacedMaps, folder: Path) -> None:
    size = placed.box_shape()
    array = zarr.create_array(
        folder / "0",
        shape=placed.shape("n" + placed.scan.axes),
        chunks=(1, *size),
        dtype=placed.maps.dtype,
        compressors=_COMPRESSOR,  # type: ignore[arg-type]
        fill_value=np.nan,
        zarr_format=2,
        chunk_key_encoding={"name": "v2", "separator": "/"},
        config={"write_empty_chunks": True},
    )
    metadata = (folder / "0" / ".zarray").read_bytes()
    for file in list((folder / "0").iterdir()):  # the array lives on in memory
        file.unlink()
    (folder / _OPEN).mkdir()
    ranges = np.full((len(placed.maps.names), 2), np.nan)  # the least and greatest of each
    for _, found in placed.each_box(partial(_write_box, array, folder), size):
        ranges[:, 0] = np.fmin(ranges[:, 0], found[:, 0])
        ranges[:, 1] = np.fmax(ranges[:, 1], found[:, 1])
    shutil.rmtree(folder / _OPEN)
    chunks = _count_chunks(folder / "0")
    if chunks != array.nchunks:
        raise OutputError(f"only {chunks:,} of {array.nchunks:,} chunks have arrived; {_SHARED}")
    (folder / "0" / ".zarray").write_bytes(metadata)
    zarr.open_group(folder, mode="a", zarr_format=2, attributes=_attributes(placed, ranges))


def _count_chunks(folder: Path) -> int:
    """Count the finished chunks, and remove those that a lost worker had begun."""
    count = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            if name.isdigit():
                count += 1
            else:
                Path(parent, name).unlink()
    return count


def _write_box(array: Any, folder: Path, maps: Maps, box: Box) -> Any:
    """Write a box, which may be done twice, and return each map's least and greatest value."""
    values = np.moveaxis(maps.region(box), -1, 0)
    # Zarr's own threads would write on after Ctrl-C, into the folder that is being removed. A
    # thread of ours waits for them.
    with reporting_write_errors(folder), _signed_in(folder), thread_pool(1) as pool:
        pool.submit(array.__setitem__, (slice(None), *box), values).result()
    space = tuple(range(1, values.ndim))
    return np.stack([np.fmin.reduce(values, space), np.fmax.reduce(values, space)], axis=1)


def _attributes(placed: PlacedMaps, ranges: Any) -> dict[str, Any]:
    place, axes = placed.place, placed.scan.axes
    unit = {}
    if place.unit in UNITS:
        _, names = UNITS[place.unit]
        unit["unit"] = names[0]
    transformations = [
        {"type": "scale", "scale": [1.0, *(place.steps[axis] for axis in axes)]},
        {"type": "translation", "translation": [0.0, *(place.origin[axis] for axis in axes)]},
    ]
    image = {
        "version": "0.4",
        "name": "maps",
        "axes": [{"name": "c", "type": "channel"}]
        + [{"name": axis, "type": "space", **unit} for axis in axes],
        "datasets": [{"path": "0", "coordinateTransformations": transformations}],
    }
    channels = [
        {
            "label": name,
            "color": "FFFFFF",
            "active": index == 0,
            "window": {"min": low, "max": high, "start": low, "end": high},
        }
        for index, (name, (low, high)) in enumerate(
            zip(placed.maps.names, np.nan_to_num(ranges).tolist(), strict=True)
        )
    ]
    # OME-Zarr 0.4 has no place for axes that are turned or reversed.
    own = {
        "names": placed.maps.names,
        "sigma": list(placed.maps.request.sigmas),
        "affine": place.affine.tolist(),
    }
    return {
        "multiscales": [image],
        "omero": {"version": "0.4", "channels": channels},
        "rdialg": own,
    }
