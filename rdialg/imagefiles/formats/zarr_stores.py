"""Zarr arrays, and the finest level of OME-Zarr images (versions 0.1 to 0.5)."""

import base64
import math
import re
import zipfile
from dataclasses import replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from rdialg.errors import InputError
from rdialg.imagefiles.formats.recognising import is_zarr
from rdialg.imagefiles.grid import Grid, facing_normal, measured_grid
from rdialg.imagefiles.stored import Stored
from rdialg.pixels.viewing import Coding, no_data_level, plain_coding

_NO_DATA_KEYS = ("_FillValue", "missing_value", "nodata")
_SPACING_KEY = re.compile(
    r"spacing|resolution|(voxel|pixel|element|physical).?size|pixdim|affine|transform|^scales?$",
    re.IGNORECASE,
)
_KINDS = {"time": "t", "channel": "c"}
_NAMES = {"channel": "c", "band": "c", "time": "t"} | {letter: letter for letter in "tczyx"}
# The world's axis (in NIfTI's right, anterior, superior) along which each direction runs. An animal
# on four legs has its head in front and its back above.
_DIRECTIONS = {
    ("left", "right"): 0,
    ("posterior", "anterior"): 1,
    ("caudal", "rostral"): 1,
    ("caudal", "cranial"): 1,
    ("inferior", "superior"): 2,
    ("ventral", "dorsal"): 2,
}
_Folder = Path | zipfile.Path


def decode_zarr(path: Path) -> Stored:
    """Return an array, a group's only array, or an OME image; no chunk is read yet."""
    if not is_zarr(path):
        raise InputError("it is a folder, and not a finished Zarr array or group")
    path = path.resolve()
    node: Any = zarr.open(path, mode="r")
    if isinstance(node, zarr.Array):
        # One level of an OME image has its axes and spacing in a folder above.
        for folder in takewhile(is_zarr, path.parents):
            group = zarr.open(folder, mode="r")
            for image in _images(group):
                for level in image["datasets"]:
                    if folder / level["path"] == path:
                        return _ome_level(group, folder, image, level)
    return _decode_node(node, path)


def decode_zipped_zarr(path: Path) -> Stored:
    """Return the image of a Zarr in a zip archive, at its root or in its only folder."""
    root = zipfile.Path(path)
    if not is_zarr(root):
        stores = [member for member in root.iterdir() if member.is_dir() and is_zarr(member)]
        if len(stores) != 1:
            arrays = all(member.name.endswith(".npy") for member in root.iterdir())
            raise InputError(
                "it is a NumPy .npz file, which is not read; save the array with numpy.save"
                if arrays
                else "it is a zip archive, and not of one Zarr; unpack it"
            )
        root = stores[0]
    store = zarr.storage.ZipStore(path, mode="r")
    return _decode_node(zarr.open(store, mode="r", path=root.at.strip("/")), root)


def _decode_node(node: Any, folder: _Folder) -> Stored:
    if isinstance(node, zarr.Array):
        return _bare(node, folder)
    images = _images(node)
    if images:
        stored = _ome_level(node, folder, images[0], images[0]["datasets"][0])
        if len(images) > 1:
            stored.doubts.append(f"it has {len(images)} images, and only the first is read")
        return stored
    members = sorted(set(node.keys()) - {"OME"})
    if len(members) == 1:
        return _decode_node(node[members[0]], folder / members[0])
    fault = f"it is a Zarr group of {len(members)} members, and no image"
    if not members:
        raise InputError(fault)
    if isinstance(folder, zipfile.Path):
        raise InputError(f"{fault}; unpack it and name one, such as {members[0]}")
    raise InputError(f"{fault}; name one, such as {folder.name}/{members[0]}")


def _with_its_chunks(array: Any, folder: _Folder, axes: str) -> Stored:
    """Return an array that finds its chunks. Zarr takes one that it does not find for blank."""
    chunks = (member for member in folder.iterdir() if re.match(r"\d|c$|c\.\d", member.name))
    chunk = next(chunks, None)
    doubts = []
    if chunk is None:
        doubts.append(f"none of its chunks is stored, so it is {array.fill_value} everywhere")
    elif array.metadata.zarr_format == 2 and array.ndim > 1:
        # OME-Zarr 0.2 nests its chunks in folders, from before an array had a way to say so.
        separator = "/" if chunk.is_dir() else "."
        if separator != array.metadata.dimension_separator:
            metadata = replace(array.metadata, dimension_separator=separator)
            array = zarr.Array(zarr.AsyncArray(metadata, array.store_path))
    return _with_coding(Stored(array, axes, Coding(), doubts=doubts))


def _images(group: Any) -> list[dict[str, Any]]:
    return list(group.attrs.get("ome", group.attrs).get("multiscales", []))


def _bare(array: Any, own: _Folder) -> Stored:
    """Return an array that is no OME image, with the axes that Zarr 3 or xarray names."""
    folder = own.parent
    attributes = dict(array.attrs)
    names = getattr(array.metadata, "dimension_names", None) or attributes.get("_ARRAY_DIMENSIONS")
    axes = "".join(_NAMES.get(str(name).lower(), "?") for name in names or [""] * array.ndim)
    stored = _with_its_chunks(array, own, axes)
    unread = [f"attribute {key!r}" for key in sorted(attributes) if _SPACING_KEY.search(key)]
    # xarray keeps the positions along an axis in an array of that name, beside the image.
    for name, axis in zip(names or (), axes, strict=False):
        if name and axis not in "ct" and is_zarr(folder) and is_zarr(folder / name):
            unread.append(f"array of coordinates {name!r}")
    if unread:
        stored.grid.doubt = f"its {unread[0]} is not read as a spacing, and is left out"
        stored.grid.binding = True
    return stored


def _with_coding(stored: Stored) -> Stored:
    """Add the coding, with the packing and the no-data value of the CF conventions."""
    array = stored.array
    attributes, coding = dict(array.attrs), plain_coding(1, array.dtype)
    if "scale_factor" in attributes or "add_offset" in attributes:
        slope, intercept = attributes.get("scale_factor", 1), attributes.get("add_offset", 0)
        coding = Coding(slope=float(slope), intercept=float(intercept))
    marks = [attributes[key] for key in _NO_DATA_KEYS if attributes.get(key) is not None]
    # In Zarr 2 xarray keeps it as the fill value; but that is 0 wherever nobody has chosen one.
    if "_ARRAY_DIMENSIONS" in attributes and array.metadata.fill_value:
        marks.append(array.metadata.fill_value)
    # NaN is missing beside any other level, so a number is the one to keep.
    levels = sorted(map(_level, marks), key=math.isnan)
    stored.coding = coding._replace(no_data=levels[0]) if levels else coding
    for level in dict.fromkeys(levels):
        if level != levels[0] and not math.isnan(level):
            scaled = level * coding.slope + coding.intercept
            stored.doubts.append(
                f"of its no-data values only {levels[0]:.9g} is applied; --missing {scaled:.9g} "
                f"adds {level:.9g}"
            )
    return stored


def _level(mark: Any) -> float:
    # In Zarr 3 xarray writes the eight bytes of a float in Base64.
    if isinstance(mark, str) and len(mark) == 12 and mark.endswith("="):
        return float(np.frombuffer(base64.b64decode(mark), "<f8")[0])
    return no_data_level(mark)


def _ome_level(group: Any, folder: _Folder, image: dict[str, Any], level: dict[str, Any]) -> Stored:
    array = group[level["path"]]
    if "coordinateSystems" in image:
        raise InputError("its version of OME-Zarr is later than 0.5; save it as 0.4 or 0.5")
    entries = [
        entry if isinstance(entry, dict) else {"name": entry}
        for entry in image.get("axes", "tczyx"[-array.ndim :])
    ]
    if len(entries) != array.ndim:
        raise InputError(f"it is damaged ({len(entries)} axes for the shape {array.shape})")
    axes = _ome_axes(entries)
    transforms = [
        *level.get("coordinateTransformations", []),
        *image.get("coordinateTransformations", []),
    ]
    stored = _with_its_chunks(array, folder / level["path"], axes)
    grid = stored.grid = _grid(axes, entries, transforms)
    _orient(grid, dict(zip(axes, entries, strict=True)), stored.doubts)
    own = group.attrs.get("rdialg", {})
    if own.get("affine") and level is image["datasets"][0]:
        grid.affine = np.array(own["affine"], np.float64).reshape(4, 4)
    return stored


def _ome_axes(entries: list[dict[str, Any]]) -> str:
    letters = [
        _KINDS.get(entry.get("type", "")) or _NAMES.get(entry["name"].lower(), "?")
        for entry in entries
    ]
    # Axes of space with other names are z, y and x in their order.
    spatial = [index for index, entry in enumerate(entries) if entry.get("type") == "space"]
    if len(spatial) in (2, 3) and all(letters[index] == "?" for index in spatial):
        for index, letter in zip(spatial, "zyx"[-len(spatial) :], strict=True):
            letters[index] = letter
    return "".join(letters)


def _orient(grid: Grid, entries: dict[str, dict[str, Any]], doubts: list[str]) -> None:
    """Give the grid an affine, if its axes state their anatomical orientation."""
    stated = {axis: _orientation(entries[axis]) for axis in "xyz" if axis in entries}
    if not any(stated.values()):
        return
    columns = [_direction(way) for way in stated.values()]
    if len(columns) < 2 or np.linalg.matrix_rank(np.array(columns)) < len(columns):
        ways = ", ".join(f"{axis}: {way or 'none'}" for axis, way in stated.items())
        doubts.append(
            f"its orientation ({ways}) is not understood, so the axes are taken as right-handed; "
            "if they are not, odd invariants have the wrong sign"
        )
        return
    if len(columns) == 2:
        columns.append(facing_normal(*columns))
    directions = np.array(columns).T
    grid.affine = np.eye(4)
    grid.affine[:3, :3] = directions * [grid.steps.get(axis, 1) for axis in "xyz"]
    grid.affine[:3, 3] = directions @ [grid.origin.get(axis, 0) for axis in "xyz"]


def _orientation(entry: dict[str, Any]) -> str:
    way = entry.get("orientation") or entry.get("anatomicalOrientation") or ""
    return str(way.get("value", "") if isinstance(way, dict) else way)


def _direction(way: str) -> Any:
    """Return the unit vector of a way such as "left-to-right", or zero if it is not known."""
    start, _, end = way.lower().partition("-to-")
    if (start, end) in _DIRECTIONS:
        return np.eye(3)[_DIRECTIONS[start, end]]
    if (end, start) in _DIRECTIONS:
        return -np.eye(3)[_DIRECTIONS[end, start]]
    return np.zeros(3)


def _grid(axes: str, entries: list[dict[str, Any]], transforms: list[dict[str, Any]]) -> Grid:
    if not transforms:
        return Grid(doubt="it states no spacing")
    scale, shift = np.ones(len(axes)), np.zeros(len(axes))
    for transform in transforms:
        if "scale" in transform:
            scale, shift = scale * transform["scale"], shift * transform["scale"]
        elif "translation" in transform:
            shift = shift + transform["translation"]
        elif transform.get("type") != "identity":
            fault = f"its transformation of type {transform.get('type')!r} is not understood"
            return Grid(binding=True, fault=fault)
    places = {axis: index for index, axis in enumerate(axes) if axis in "zyx"}
    grid = measured_grid(
        {axis: scale[index] for axis, index in places.items()},
        {axis: entries[index].get("unit") for axis, index in places.items()},
        {axis: shift[index] for axis, index in places.items()},
    )
    grid.binding = True
    return grid
