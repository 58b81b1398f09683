"""Telling a file's format by its first bytes, and by its name only where it has no mark.

No library of any format is imported here, so that each is loaded only for its own files.
"""

import gzip
import zlib
from pathlib import Path
from typing import Any

from rdialg.errors import InputError

GZIP_MARK = b"\x1f\x8b"
_HEAD_BYTES = 4096
_HDF5_MARK = b"\x89HDF\r\n\x1a\n"
_NETCDF_MARKS = (b"CDF\x01", b"CDF\x02")
# NIfTI and Analyze start with the size of their header, 348 or 540, in either byte order.
_NIFTI_MARKS = (b"\x5c\x01\0\0", b"\0\0\x01\x5c", b"\x1c\x02\0\0", b"\0\0\x02\x1c")
_MGH_MARK = b"\0\0\0\x01"  # only a version number, so the name has to agree
_FIRST_BYTES: dict[str, tuple[bytes, ...]] = {
    "npy": (b"\x93NUMPY",),
    "tiff": (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    "nifti": _NIFTI_MARKS,
    "nrrd": (b"NRRD000",),
    "metaimage": (b"ObjectType", b"NDims"),
    "zip": (b"PK\x03\x04",),
    "picture": (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"RIFF"),
    "bmp": (b"BM",),
}
DICOM_ENDINGS = (".dcm", ".dicom", ".ima")
MRC_ENDINGS = (".mrc", ".mrcs", ".map", ".ccp4", ".rec", ".st")

_BY_BIO_FORMATS = "convert it to OME-TIFF with Bio-Formats (bfconvert) or Fiji"
_AS_ARRAY = "save the array with numpy.save"
_BY_SLICER = "convert it to NIfTI or NRRD with 3D Slicer or SimpleITK"
# Each format that is known but not read: its marks, its endings, and the way to convert it.
# Those that are built on HDF5 come before it.
_UNREAD: dict[str, tuple[tuple[bytes, ...], tuple[str, ...], str]] = {
    "a Zeiss CZI": ((b"ZISRAW",), (".czi",), _BY_BIO_FORMATS),
    "a Leica LIF": ((b"\x70\0\0\0",), (".lif", ".lof"), _BY_BIO_FORMATS),
    "a Nikon ND2": ((b"\xda\xce\xbe\x0a",), (".nd2",), _BY_BIO_FORMATS),
    "an Olympus": ((b"OLYMPUSRAW",), (".oib", ".oif", ".oir", ".vsi"), _BY_BIO_FORMATS),
    "an Imaris IMS": ((), (".ims",), _BY_BIO_FORMATS),
    "a Gatan DM3 or DM4": ((b"\0\0\0\x03", b"\0\0\0\x04"), (".dm3", ".dm4"), _BY_BIO_FORMATS),
    "a DeltaVision, ICS or Zeiss ZVI": ((), (".dv", ".ics", ".ids", ".zvi"), _BY_BIO_FORMATS),
    "a MATLAB": ((b"MATLAB",), (".mat",), f"load it with scipy.io.loadmat, and {_AS_ARRAY}"),
    "an HDF5": ((_HDF5_MARK,), (".h5", ".hdf5", ".emd"), f"open it with h5py, and {_AS_ARRAY}"),
    "a NetCDF": (_NETCDF_MARKS, (".nc",), "open it with xarray, and save it with to_zarr"),
    "a FITS": ((b"SIMPLE  =",), (".fits", ".fit"), f"open it with Astropy, and {_AS_ARRAY}"),
    "a VTK": ((b"# vtk", b"<VTKFile"), (".vtk", ".vti"), _BY_SLICER),
    "a GIPL": ((), (".gipl",), _BY_SLICER),
    "a Philips PAR/REC": (
        (b"# === DATA DESCRIPTION",),
        (".par", ".rec"),
        "convert it with parrec2nii",
    ),
    "an AFNI": ((), (".brik", ".head"), "convert it with 3dAFNItoNIFTI"),
    "an ENVI": ((b"ENVI",), (), "convert it to TIFF with gdal_translate"),
    "a JPEG 2000": ((b"\0\0\0\x0cjP", b"\xff\x4f\xff\x51"), (".jp2", ".j2k"), "save it as TIFF"),
    "an OpenEXR": ((b"\x76\x2f\x31\x01",), (".exr",), "save it as TIFF"),
    "a HEIF, AVIF or JPEG XL": ((), (".heic", ".heif", ".avif", ".jxl"), "save it as PNG"),
    "a Photoshop or PDF": ((b"8BPS", b"%PDF"), (), "save the picture as PNG or TIFF"),
    "an OME companion": ((), (".companion.ome",), "name one of the TIFF files that it describes"),
    "a raw": ((), (".raw", ".zraw"), f"name its .mhd or .nhdr header, or {_AS_ARRAY}"),
}


def format_of(path: Path) -> str | None:
    """Return the name of a file's format, or None if it is not one that is read."""
    head, name = _head(path), path.name.lower()
    if not head:
        raise InputError("it is empty")
    if header_of_pair(path):  # its voxels may begin with any bytes
        return "nifti"
    if head.startswith(GZIP_MARK):
        return _gzipped_format(path)
    # DICOM's first 128 bytes are free for any use, even for a TIFF header.
    if head[128:132] == b"DICM" and not name.endswith((".tif", ".tiff")):
        return "dicom"
    if head[208:212] == b"MAP ":
        return "mrc"
    for kind, marks in _FIRST_BYTES.items():
        if head.startswith(marks):
            return kind
    return _format_by_name(path, head)


def _format_by_name(path: Path, head: bytes) -> str | None:
    name = path.name.lower()
    if head.startswith(_MGH_MARK) and name.endswith((".mgh", ".mgz")):
        return "mgh"
    if head.startswith(_NETCDF_MARKS) and name.endswith(".mnc"):
        return "minc1"
    if head.startswith(_HDF5_MARK) and (name.endswith(".mnc") or b"minc-2.0" in head):
        return "minc2"
    if name.endswith((".mha", ".mhd")):
        return "metaimage"
    if name.endswith(DICOM_ENDINGS):
        return "dicom"
    # Some texts have MRC's endings too, and so do the voxels of a Philips PAR/REC.
    if name.endswith(MRC_ENDINGS) and b"\0" in head and not partner(path, ".par"):
        return "mrc"
    return None


def _gzipped_format(path: Path) -> str:
    with gzip.open(path) as file:
        head = file.read(4)
    if head.startswith(_NIFTI_MARKS):
        return "nifti"
    if head.startswith(_MGH_MARK):
        return "mgh"
    if head.startswith(_NETCDF_MARKS):
        return "minc1"
    raise InputError("it is gzipped, and is not a NIfTI, MGZ or MINC 1 file; unpack it first")


def refuse_if_known(path: Path) -> None:
    """Name a format that is known but not read, with the way to convert it."""
    head, name = _head(path), path.name.lower()
    for kind, (marks, endings, advice) in _UNREAD.items():
        if head.startswith(marks) or name.endswith(endings):
            raise InputError(f"it is {kind} file, which is not read; {advice}")
    if name.endswith((".img", ".img.gz")):
        raise InputError("it holds only voxels, and there is no .hdr file of its name beside it")


def is_dicom(path: Path) -> bool:
    """Tell whether a file is DICOM, which often has no ending."""
    try:
        return path.is_file() and format_of(path) == "dicom"
    except (InputError, OSError, EOFError, zlib.error):
        return path.name.lower().endswith(DICOM_ENDINGS)


def is_zarr(folder: Any) -> bool:
    """Tell whether a folder, on the disk or in a zip archive, is a Zarr array or group."""
    return any((folder / name).is_file() for name in ("zarr.json", ".zarray", ".zgroup"))


def open_unzipped(path: Path) -> Any:
    """Open a file that may be gzipped."""
    return gzip.open(path) if is_gzipped(path) else path.open("rb")


def is_gzipped(path: Path) -> bool:
    """Tell whether a file is gzipped. The bare voxels of an .img may begin like that by chance."""
    return path.suffix.lower() != ".img" and _head(path).startswith(GZIP_MARK)


def header_of_pair(path: Path) -> Path | None:
    """Return the NIfTI or Analyze header that belongs to an .img file, if this is one."""
    if not path.name.lower().endswith((".img", ".img.gz")):
        return None
    header = partner(path, ".hdr")
    return header if header and is_header_of_pair(header) else None


def is_header_of_pair(path: Path) -> bool:
    """Tell whether a .hdr file is NIfTI's or Analyze's, and not ENVI's or Radiance's."""
    with open_unzipped(path) as file:
        return file.read(4) in _NIFTI_MARKS


def partner(path: Path, ending: str) -> Path | None:
    """Return the file beside one that has its stem and another ending, gzipped or not."""
    stem = Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem
    for other in (ending, ending.upper(), f"{ending}.gz"):
        if path.with_name(stem + other).is_file():
            return path.with_name(stem + other)
    return None


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)
