"""The work of ``rdialg features``: which file goes where, and how the flags apply to each."""

import argparse
import math
import os
from collections.abc import Callable, Iterator
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

from rdialg.cli.options import chosen_set, space_keywords
from rdialg.errors import InputError
from rdialg.imagefiles.axes import checked_axes
from rdialg.imagefiles.formats.decoding import is_zarr
from rdialg.imagefiles.gaps import WithGaps
from rdialg.imagefiles.opening import open_scan
from rdialg.imagefiles.output.streaming import PlacedMaps
from rdialg.imagefiles.output.writing import check_format, check_output, split_name, write_maps
from rdialg.imagefiles.placing import Place, Spacing, place_of
from rdialg.imagefiles.reading import image_files
from rdialg.imagefiles.sample import sample_scan
from rdialg.imagefiles.scan import Scan
from rdialg.imaging.maps import Maps
from rdialg.imaging.request import Request
from rdialg.space import make_space
from rdialg.system.machine import core_count

_ZARR_THREADS = 8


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
        self._spacing: Spacing = "file" if args.spacing == ["file"] else args.spacing or None
        self._parameters = dict(args.parameter)
        if len(self._parameters) < len(args.parameter):
            raise InputError("a parameter is given twice")
        self._channels = make_space(**space_keywords(args)).channels
        self._invariants: dict[int, list[Any]] = {}

    def write(
        self, image: Path | None, out: Path, ordered: Callable[..., Iterator[Any]]
    ) -> PlacedMaps:
        """Write the maps of an image, or of the generated one for None."""
        scan = self._open(image)
        place = place_of(scan, self._spacing)
        request = self._request(len(scan.axes), place, scan.name)
        stored, missing = scan.stored, self._args.missing
        gaps = missing or stored.coding.no_data is not None or stored.hidden_is_missing
        try:
            pixels = WithGaps(scan, missing) if missing else scan
            maps = Maps(request, pixels, missing=math.nan if gaps else None)
            placed = PlacedMaps(maps, scan, place, ordered)
            write_maps(placed, out)
        except InputError as error:
            if str(error).startswith("cannot read"):
                raise
            raise InputError(f"{scan.name}: {error}") from None
        return placed

    def plain_names(self) -> list[str]:
        """Return the names that a picture would have got, for when no image could be read."""
        with suppress(InputError):
            return self._request(self._args.dimension or 2).names(3 if self._args.color else None)
        return []

    def _open(self, image: Path | None) -> Scan:
        args = self._args
        if image is None:
            return sample_scan(args.dimension or 2, args.channels or 1, args.color, args.dtype)
        scan = open_scan(
            image,
            axes=self._axes,
            dimension=args.dimension,
            color=args.color,
            preserve_range=args.preserve_range,
            dtype=args.dtype,
            scale_matters=not args.standardize,
        )
        if args.dimension not in (None, len(scan.axes)):
            raise InputError(
                f"{image} is a {'plane' if args.dimension == 3 else 'volume'} with the axes "
                f"{scan.stored.axes}, which --dimension {args.dimension} does not suit; --axes "
                "says otherwise, with z for slices and c for planes that are evaluated one by one"
            )
        if scan.coloured and self._channels == 3 * scan.bands:  # joint invariants of the colours
            return Scan(scan.name, scan.stored, True, args.preserve_range, args.dtype, scan.source)
        if args.channels not in (None, 1, scan.shape[0]):
            count = 3 * scan.bands if scan.coloured else scan.bands
            raise InputError(
                f"{image} has {count} channel{'s' * (count > 1)}, but --channels is {args.channels}"
            )
        return scan

    def _request(self, dimension: int, place: Place | None = None, name: str = "") -> Request:
        args = argparse.Namespace(**vars(self._args) | {"dimension": dimension})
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
                jobs=args.jobs or (None if args.scheduler is None else 1),
                spacing=place and place.spacing,
                mirrored=bool(place and place.mirrored),
                parameters=self._parameters or None,
                **space_keywords(args),
            )
        except InputError as error:
            # A sigma that does not suit this file's spacing may well suit the next one's.
            if place and place.spacing and str(error).startswith("sigma"):
                raise InputError(f"{name}: {error}") from None
            raise FlagError(str(error)) from None


def paired_outputs(args: argparse.Namespace) -> list[tuple[Path | None, Path]]:
    """Pair each image (None for the generated one) with an output that can be written."""
    out, paths = Path(args.out), [*map(Path, args.images)]
    check_format(out)
    folders = [path for path in paths if path.is_dir() and not _is_store(path)]
    images: list[Path] = []
    for path in paths:
        found = image_files(path, volumes=True) if path in folders else [path]
        if not found:
            raise InputError(f"there are no image files directly in the folder {path}")
        images += found
    names = _names(images, out) if len(paths) > 1 or folders else [out]
    masks = [Path(mask) for mask in args.missing if isinstance(mask, str)]
    sources = {Path(os.path.realpath(source)) for source in images + masks}
    holders = {parent for source in sources for parent in source.parents}
    for name in names:
        if (target := Path(os.path.realpath(name))) in sources:
            raise InputError(f"the output {name} is one of the images; choose another name")
        if target in holders and check_format(name).endswith(".zarr"):
            raise InputError(f"the output {name} holds one of the images; choose another name")
        check_output(name)
    return list(zip(images, names, strict=True)) if images else [(None, out)]


def zarr_settings(outputs: list[tuple[Path | None, Path]], jobs: int | None) -> Any:
    """Return a context in which Zarr, if it is used, has no more chunks under way than cores.

    The allocator keeps the buffers of each of Zarr's threads, so idle ones only add to the memory.
    """
    if not any(path and _is_store(path) for pair in outputs for path in pair):
        return nullcontext()
    import zarr

    threads = min(jobs or _ZARR_THREADS, core_count(), _ZARR_THREADS)
    return zarr.config.set({"async.concurrency": threads, "threading.max_workers": threads})


def _is_store(folder: Path) -> bool:
    return is_zarr(folder) or folder.suffix.lower() == ".zarr"


def _names(images: list[Path], out: Path) -> list[Path]:
    (start, ending), names, taken = split_name(out), [], set()
    for image in images:
        first = Path(image.stem).stem if image.name.lower().endswith(".nii.gz") else image.stem
        stem, copy = first, 1
        while stem.casefold() in taken:  # many file systems ignore case
            copy += 1
            stem = f"{first}-{copy}"
        taken.add(stem.casefold())
        names.append(out.with_name(f"{start}-{stem}{ending}"))
    return names
