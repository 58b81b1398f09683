"""Maps as TIFF: plain pages, an ImageJ hyperstack, or OME.

tifffile lays out the file with room for the pixels, which are then filled in box by box. Such a
file would open as if it were whole, so the two bytes that mark a TIFF are written last.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import tifffile

from rdialg.errors import OutputError
from rdialg.imagefiles.grid import UNITS, conversion
from rdialg.imagefiles.output.replacing import MARK
from rdialg.imagefiles.output.streaming import PlacedMaps, write_raw
from rdialg.system.files import is_stream

_CLASSIC_TIFF_BYTES = 3_900_000_000  # its offsets end at 4 GiB, and its tags need room too
_LARGEST_TERM = 2**32 - 1  # of a TIFF's fractions
_IMAGEJ_UNITS = {"µm": "micron", "in": "inch", "Å": "angstrom", "": "pixel"}
_NO_DATA = ("GDAL_NODATA", "s", 0, "nan", True)


class _Unmarked(io.BufferedRandom):
    """A file that holds its first two bytes back."""

    mark = b""

    def write(self, data: Any) -> int:
        if self.tell() == 0:
            self.mark, data = bytes(data[:2]), bytes(2) + bytes(data[2:])
        return super().write(data)


@contextmanager
def _marked_last(path: Path) -> Iterator[_Unmarked]:
    if is_stream(path):
        raise OutputError(f"cannot write {path}: a pipe does not take a TIFF")
    with _Unmarked(io.FileIO(path, "w+")) as file:
        yield file
        file.flush()
        file.raw.seek(0)
        file.raw.write(file.mark)


def write_tiff(placed: PlacedMaps, path: Path) -> None:
    """Write pages for a plane in pixels or on a map, and else a stack, for ImageJ if it can."""
    in_pixels = placed.place.spacing is None and len(placed.scan.axes) == 2
    if in_pixels or placed.scan.grid.geotiff_tags:
        _write_pages(placed, path)
    elif placed.maps.dtype == "f4" and not _is_big(placed):
        _write_stack(placed, path, **_imagej_options(placed))
    else:
        write_ome(placed, path)


def write_ome(placed: PlacedMaps, path: Path) -> None:
    """Write an OME-TIFF with a named channel for each map."""
    place = placed.place
    depth, count = placed.shape("zn")
    metadata: dict[str, Any] = {"Channel": {"Name": placed.maps.names}, "Plane": {}}
    unit = place.unit if place.unit in UNITS else "pixel"
    signed_depth = -place.steps["z"] if place.is_downward else place.steps["z"]
    for axis in placed.scan.axes:
        key, step, origin = axis.upper(), place.steps[axis], place.origin[axis]
        metadata |= {f"PhysicalSize{key}": step, f"PhysicalSize{key}Unit": unit}
        if any(place.origin.values()) or place.is_downward:
            rise = signed_depth if axis == "z" else 0
            positions = [origin + rise * z for z in range(depth) for _ in range(count)]
            metadata["Plane"][f"Position{key}"] = positions
            metadata["Plane"][f"Position{key}Unit"] = [unit] * len(positions)
    _write_stack(placed, path, metadata, ome=True, **_resolution(placed))


def _imagej_options(placed: PlacedMaps) -> dict[str, Any]:
    place, steps = placed.place, placed.place.steps
    unit = _IMAGEJ_UNITS.get(place.unit, place.unit)
    metadata = {
        "mode": "grayscale",
        "Labels": placed.maps.names * placed.shape("z")[0],
        "unit": unit.encode("ascii", "backslashreplace").decode(),
        "spacing": steps["z"],
    }
    for axis in placed.scan.axes:  # ImageJ states the pixel at which the world starts
        if place.origin[axis]:
            metadata[f"{axis}origin"] = -place.origin[axis] / steps[axis]
    resolution = [_fraction(1 / steps[axis]) for axis in "xy"]
    options = {"metadata": metadata, "imagej": True, "resolution": resolution}
    if place.unit in ("cm", "in"):  # which other readers than ImageJ find only in the baseline tag
        options["resolutionunit"] = "centimeter" if place.unit == "cm" else "inch"
    return options


def _write_stack(placed: PlacedMaps, path: Path, metadata: dict[str, Any], **options: Any) -> None:
    order = placed.scan.axes[:-2] + "nyx"
    shape, axes = placed.shape(order), order.upper().replace("N", "C")
    if "imagej" in options:  # where a width of 1 would be taken for the number of samples
        shape, axes = (*shape, 1), axes + "S"
    with _marked_last(path) as file:
        start, _ = tifffile.imwrite(  # type: ignore[misc]
            file,
            shape=shape,
            dtype=placed.maps.dtype,
            bigtiff=_is_big(placed),
            photometric="minisblack",
            software=MARK,
            metadata=metadata | {"axes": axes},
            returnoffset=True,
            **options,
        )
        write_raw(placed, file, order, file.seek(start))


def _write_pages(placed: PlacedMaps, path: Path) -> None:
    options, starts = _resolution(placed), []
    tags = options.pop("extratags", [])
    if placed.scan.grid.geotiff_tags:
        tags = [*placed.scan.grid.geotiff_tags, _NO_DATA]
    with _marked_last(path) as file:
        with tifffile.TiffWriter(file, bigtiff=_is_big(placed)) as writer:
            for name in placed.maps.names:
                start, _ = writer.write(  # type: ignore[misc]
                    shape=placed.shape(placed.scan.axes),
                    dtype=placed.maps.dtype,
                    photometric="minisblack",
                    software=MARK,
                    metadata=None,
                    description=name.encode(),
                    extratags=[("PageName", "s", 0, name.encode(), True), *tags],
                    returnoffset=True,
                    **options,
                )
                starts.append(start)
        file.seek(starts[0])
        write_raw(placed, file, "n" + placed.scan.axes, starts)


def _resolution(placed: PlacedMaps) -> dict[str, Any]:
    """Return the baseline tags for the size and place of the pixels, in inches or centimetres."""
    place = placed.place
    unit = "inch" if place.unit == "in" else "centimeter"
    factor = 1 if place.unit == "in" else conversion(place.unit, "cm")
    # A fraction cannot hold the number of very small pixels in a centimetre.
    if factor is None or min(place.steps.values()) * factor * _LARGEST_TERM < 1:
        unit, factor = "none", 1
    positions = [
        (f"{axis.upper()}Position", "2I", 1, _fraction(place.origin[axis] * factor), True)
        for axis in "xy"
        if place.origin[axis] > 0  # the tag has no sign
    ]
    resolution = [_fraction(1 / (place.steps[axis] * factor)) for axis in "xy"]
    return {"resolution": resolution, "resolutionunit": unit, "extratags": positions}


def _fraction(value: float) -> tuple[int, int]:
    """Return the nearest fraction whose two terms fit a TIFF's."""
    largest = max(1, int(_LARGEST_TERM / max(1, value)) // 2)
    return Fraction(min(value, _LARGEST_TERM)).limit_denominator(largest).as_integer_ratio()


def _is_big(placed: PlacedMaps) -> bool:
    return placed.maps.nbytes > _CLASSIC_TIFF_BYTES
