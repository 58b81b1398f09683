"""The work of ``rdialg features``: how the flags apply to each image."""

import argparse
import math
from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

from rdialg.cli.options import chosen_set, space_keywords
from rdialg.errors import InputError
from rdialg.imagefiles.axes import checked_axes
from rdialg.imagefiles.folders import Entry, is_store
from rdialg.imagefiles.gaps import WithGaps
from rdialg.imagefiles.opening import open_scan
from rdialg.imagefiles.output.replacing import check_not_among
from rdialg.imagefiles.output.streaming import PlacedMaps
from rdialg.imagefiles.output.writing import write_maps
from rdialg.imagefiles.placing import Place, Spacing, check_component_axes, place_of
from rdialg.imagefiles.sample import sample_scan
from rdialg.imagefiles.scan import Scan
from rdialg.imagefiles.stored import ALREADY_NAMED
from rdialg.imaging.regions import Maps
from rdialg.imaging.request import Request
from rdialg.space import make_space
from rdialg.system.machine import core_count
from rdialg.system.wording import suffix

_MOST_ZARR_THREADS = 8


class FlagError(InputError):
    """A fault of the flags, which every image would meet."""


class Batch:
    """The flags, applied to one image after another. Each has its own dimension and spacing."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._args = args
        self._axes = checked_axes(args.axes)
        if self._axes and not args.images:
            raise InputError("--axes describes a file, and none is given")
        if "file" in args.spacing and len(args.spacing) > 1:
            raise InputError("--spacing takes numbers or the word file, not both")
        self._spacing: Spacing = args.spacing or None
        if args.spacing == ["file"]:
            self._spacing = "file"
        self._parameters = dict(args.parameter)
        if len(self._parameters) < len(args.parameter):
            raise InputError("a parameter is given twice")
        self._channels = make_space(**space_keywords(args)).channels
        self._is_field = args.field == "vector"
        if self._is_field and args.color:
            raise InputError("a colour does not turn with the axes, so it is no --field vector")
        self._invariants: dict[int, list[Any]] = {}

    def write(
        self, image: Entry | None, out: Path, ordered: Callable[..., Iterator[Any]]
    ) -> PlacedMaps:
        """Write the maps of an image, or of the generated one for None."""
        scan = self._open(image)
        check_not_among(out, scan.files)
        place = place_of(scan, self._spacing)
        if self._is_field:
            check_component_axes(scan, place)
        request = self._request(len(scan.axes), place, scan.name)
        stored, missing = scan.stored, self._args.missing
        has_gaps = bool(missing) or stored.coding.no_data is not None or stored.hidden_is_missing
        try:
            pixels: Scan | WithGaps = scan
            if missing:
                pixels = WithGaps(scan, missing)
                check_not_among(out, [file for mask in pixels.masks for file in mask.scan.files])
            maps = Maps(request, pixels, missing=math.nan if has_gaps else None)
            placed = PlacedMaps(maps, scan, place, ordered)
            write_maps(placed, out)
        except InputError as error:
            if str(error).startswith(ALREADY_NAMED):
                raise
            raise InputError(f"{scan.name}: {error}") from None
        return placed

    def plain_names(self) -> list[str]:
        """Return the names that a picture would have got, for when no image could be read."""
        with suppress(InputError):
            request = self._request(self._args.dimension or 2)
            return request.names(3 if self._args.color else None)
        return []

    def _open(self, entry: Entry | None) -> Scan:
        args = self._args
        if entry is None:
            dimension = args.dimension or 2
            channels = dimension if self._is_field else args.channels or 1
            return sample_scan(dimension, channels, args.color, args.dtype)
        image = entry.path
        scan = open_scan(
            image,
            axes=self._axes,
            dimension=3 if entry.series else args.dimension,
            color=args.color,
            preserve_range=args.preserve_range or self._is_field,
            dtype=args.dtype,
            scale_matters=not args.standardize,
            is_field=self._is_field,
        )
        if args.dimension not in (None, len(scan.axes)):
            raise InputError(
                f"{image} is a {'plane' if args.dimension == 3 else 'volume'} with the axes "
                f"{scan.stored.axes}, which --dimension {args.dimension} does not suit; --axes "
                "says otherwise, with z for slices and c for planes that are evaluated one by one"
            )
        if self._is_field and scan.stored.lengths.get("s", 1) > 1:
            raise InputError(
                f"{image} is read as a colour, or as grey and alpha; if its bands are a vector's "
                f"components, say --axes {scan.stored.axes.replace('s', 'c')}"
            )
        if scan.coloured and self._channels == 3 * scan.bands:  # joint invariants of the colours
            return Scan(scan.name, scan.stored, True, args.preserve_range, scan.dtype, scan.source)
        if args.channels not in (None, 1, scan.shape[0]):
            count = 3 * scan.bands if scan.coloured else scan.bands
            raise InputError(
                f"{image} has {count} channel{suffix(count)}, but --channels is {args.channels}"
            )
        return scan

    def _request(self, dimension: int, place: Place | None = None, name: str = "") -> Request:
        args = argparse.Namespace(**vars(self._args) | {"dimension": dimension})
        spacing = place.spacing if place else None
        # A cluster runs a task on each core already.
        default_jobs = None if args.scheduler is None else 1
        try:
            if dimension not in self._invariants:
                members = chosen_set(args, None if args.invariant else "functional")
                self._invariants[dimension] = args.invariant + members
            return Request(
                self._invariants[dimension],
                args.sigma,
                scale_normalize=args.scale_normalize,
                standardize=args.standardize,
                signed_root=args.signed_root,
                dtype=args.dtype,
                jobs=args.jobs or default_jobs,
                spacing=spacing,
                mirrored=place is not None and place.mirrored,
                parameters=self._parameters or None,
                **space_keywords(args),
            )
        except InputError as error:
            # A sigma that does not suit this file's spacing may well suit the next one's.
            if spacing and str(error).startswith("sigma"):
                raise InputError(f"{name}: {error}") from None
            raise FlagError(str(error)) from None


def zarr_settings(paths: list[Path], jobs: int | None) -> Any:
    """Return a context in which Zarr, if it is used, has no more chunks under way than cores.

    The allocator keeps the buffers of each of Zarr's threads, so idle ones only add to the memory.
    """
    if not any(map(is_store, paths)):
        return nullcontext()
    import zarr  # only now, as it is slow to load

    threads = min(jobs or _MOST_ZARR_THREADS, core_count(), _MOST_ZARR_THREADS)
    return zarr.config.set({"async.concurrency": threads, "threading.max_workers": threads})
