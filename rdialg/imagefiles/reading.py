"""Reading files of images and volumes as a viewer shows them."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rdialg.errors import InputError
from rdialg.imagefiles.opening import open_scan
from rdialg.imagefiles.placing import UNEQUAL, Spacing, place_of
from rdialg.imagefiles.scan import Scan
from rdialg.imagefiles.stored import check_size, reporting_read_errors
from rdialg.system.files import PathLike


class Volume(NamedTuple):
    """A volume with its place in the world.

    Attributes
    ----------
    values : (z, y, x) array, or (z, y, x, channels)
        The axes x, y, z are right-handed.
    spacing : tuple of float
        The size of a voxel along z, y and x; ones if the file states none.
    unit : str
        The unit of ``spacing`` and ``affine``, such as ``"mm"``; empty if the file states none.
    affine : (4, 4) array
        Takes the indices (x, y, z, 1) of ``values`` to the file's world coordinates. A patient's
        run to the right, anterior and superior in every format, as in NIfTI.
    """

    values: NDArray[Any]
    spacing: tuple[float, ...]
    unit: str
    affine: NDArray[np.float64]


def read_image(
    path: PathLike,
    *,
    color: bool = False,
    preserve_range: bool = False,
    dtype: DTypeLike | None = None,
    axes: str | None = None,
) -> NDArray[Any]:
    """Read the picture that a viewer shows, at the file's full depth.

    Palettes, CMYK and the EXIF orientation are applied, and a transparent picture is laid on
    white. Colour profiles and gamma are ignored. Pixels with the file's no-data value become NaN.
    Whatever is doubtful in the file gets a warning.

    Parameters
    ----------
    path : str or path
        A PNG, JPEG, TIFF, BMP, GIF, WebP, PNM or DICOM file, or a single plane in any of the
        formats of `read_volume`.
    color : bool
        Give red, green and blue. Otherwise colours become ``0.299 R + 0.587 G + 0.114 B``.
        Channels that are no colour need this, and are then all given.
    preserve_range : bool
        Keep the file's integer levels. Otherwise white is 1. Floats are never scaled.
    dtype : float32 or float64, optional
        By default float32, or float64 for a file of float64 or of unscaled levels above 2**24.
    axes : str, optional
        A letter for each of the file's axes, in place of what it says: ``y``, ``x``, ``c`` for
        channels, ``s`` for the samples of a colour. ``"yxc"`` keeps a fourth band from being alpha.

    Returns
    -------
    (height, width) array, or (height, width, 3 or channels) with ``color``

    Raises
    ------
    InputError
        If the file is missing, damaged, too large for the memory, or is a stack or an animation.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "tiny.pgm")
    ...     _ = path.write_text("P2 2 1 255 0 255")
    ...     read_image(path)
    array([[0., 1.]], dtype=float32)
    """
    scan = open_scan(
        path, axes=axes, dimension=2, color=color, preserve_range=preserve_range, dtype=dtype
    )
    if len(scan.axes) == 3:
        raise InputError(
            f"cannot read {path}: it has {scan.extent[0]} pages, the slices of a stack; "
            "read_volume reads those"
        )
    if scan.bands > 1 and not color:
        raise InputError(
            f"cannot read {path}: it has {scan.bands} bands that are channels, not colours; "
            "color=True gives them all"
        )
    place = place_of(scan)
    if place.spacing and max(place.spacing) > UNEQUAL * min(place.spacing):
        scan.warn(
            f"its pixels are not square; evaluate it with spacing={place.spacing} (--spacing)"
        )
    picture = _values(scan)
    if place.mirrored:
        picture = picture[:, ::-1]
        _warn_of_mirrored_vectors(scan)
    return np.ascontiguousarray(picture if color else picture[..., 0])


def read_volume(
    path: PathLike,
    *,
    color: bool = False,
    preserve_range: bool = False,
    dtype: DTypeLike | None = None,
    axes: str | None = None,
    spacing: Spacing = None,
) -> Volume:
    """Read a volume with its spacing, ready for ``invariant_maps(..., dimension=3)``.

    The values are those that a viewer shows: NIfTI's slope and intercept are applied, and voxels
    with the file's no-data value become NaN. If the file's axes are left-handed, x is reversed, so
    that copies stored as RAS and as LAS give the same array.

    Parameters
    ----------
    path : str or path
        A TIFF stack (plain, ImageJ or OME), a Zarr or OME-Zarr (a folder or zipped), a ``.npy``,
        a folder of slices, or a NIfTI, Analyze, MGH or MINC file. With the ``formats`` extra, also
        NRRD, MetaImage, MRC and DICOM: a file of frames, a series' folder, or one of its files.
    color : bool
        Give a colour as three channels, and not as grey.
    preserve_range : bool
        Keep integer levels. Otherwise white is 1. Floats, and the greys of NIfTI, DICOM and the
        other formats of scanners, are never scaled.
    dtype : float32 or float64, optional
        By default float32, or float64 for a file of float64 or of unscaled levels above 2**24.
    axes : str, optional
        A letter for each of the file's axes, in place of what it says, such as ``"czyx"``: ``c`` is
        for channels and ``s`` for the samples of a colour. Three unnamed axes are z, y and x.
    spacing : list of float, optional
        In place of the file's own, in the file's order of axes (x, y, z for NIfTI). The file's own
        stays with the axes of its array, whatever ``axes`` calls them.

    Returns
    -------
    Volume
        A named tuple of ``values`` (z, y, x, and channels last if there are several), ``spacing``
        (z, y, x; in millimetres for NIfTI), ``unit`` and ``affine``.

    Raises
    ------
    InputError
        If the file is missing, damaged, too large for the memory, a plane or a time series, or if
        its grid is sheared or its spacing unusable and no ``spacing`` is given.

    Examples
    --------
    >>> import tempfile, nibabel
    >>> from pathlib import Path
    >>> scan = nibabel.Nifti1Image(np.zeros((6, 5, 4), np.int16), np.diag([0.5, 0.5, 2, 1]))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     scan.to_filename(Path(folder, "scan.nii.gz"))
    ...     volume = read_volume(Path(folder, "scan.nii.gz"))
    >>> volume.values.shape, volume.spacing, volume.unit
    ((4, 5, 6), (2.0, 0.5, 0.5), 'mm')
    """
    scan = open_scan(
        path, axes=axes, dimension=3, color=color, preserve_range=preserve_range, dtype=dtype
    )
    if len(scan.axes) == 2:
        raise InputError(
            f"cannot read {path}: its axes are {scan.stored.axes}, so it is a plane, which "
            "read_image reads; if it has slices, say so in axes="
        )
    place = place_of(scan, spacing)
    values, affine = _values(scan), place.affine
    if place.mirrored:
        values = values[:, :, ::-1]
        _warn_of_mirrored_vectors(scan)
        # The last voxel along x becomes the first.
        affine[:, 3] += affine[:, 0] * (scan.extent[2] - 1)
        affine[:, 0] *= -1
    values = values if values.shape[3] > 1 else values[..., 0]
    return Volume(values, place.spacing or (1.0, 1.0, 1.0), place.unit, affine)


def _warn_of_mirrored_vectors(scan: Scan) -> None:
    """Warn if the channels may be a vector, whose x component would have to be mirrored too."""
    if scan.stored.axes.endswith("c") and scan.bands == len(scan.axes):
        scan.warn(
            "its axes are left-handed, so x is reversed; if its channels are a vector's components "
            "along the file's axes, negate the first"
        )


def _values(scan: Scan) -> NDArray[Any]:
    with reporting_read_errors(scan.name):
        check_size(math.prod(scan.extent), scan.shape[0], scan.dtype.itemsize)
    return np.moveaxis(scan.whole(), 0, -1)
