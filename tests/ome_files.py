"""OME images in several files, which tifffile reads but does not write."""

from pathlib import Path

import numpy as np
import tifffile


def _uuid(name):
    return f"urn:uuid:{name}"


def _document(name, body):
    schema = "http://www.openmicroscopy.org/Schemas/OME/2016-06"
    return f'<?xml version="1.0"?><OME xmlns="{schema}" UUID="{_uuid(name)}">{body}</OME>'


def _image(stack, files):
    """Describe a (z, y, x, c) array, given the planes (c, z) of each file."""
    sizes = " ".join(f'Size{axis}="{n}"' for axis, n in zip("ZYXC", stack.shape, strict=True))
    planes = "".join(
        f'<TiffData FirstC="{c}" FirstZ="{z}" IFD="{page}" PlaneCount="1">'
        f'<UUID FileName="{name}">{_uuid(name)}</UUID></TiffData>'
        for name, members in files.items()
        for page, (c, z) in enumerate(members)
    )
    return (
        f'<Image ID="Image:0"><Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="uint16" {sizes} '
        f'SizeT="1" PhysicalSizeX="0.5" PhysicalSizeY="0.5" PhysicalSizeZ="2">{planes}</Pixels>'
        "</Image>"
    )


def _write(name, stack, members, body):
    planes = np.squeeze([stack[z, ..., c] for c, z in members])
    tifffile.imwrite(name, planes, description=_document(name, body), metadata=None)


def write_set(stack, pattern):
    """Write each plane to the file that a pattern with {c} and {z} names, and return the names."""
    files = {}
    for c, z in np.ndindex(stack.shape[3], len(stack)):
        files.setdefault(pattern.format(c=c, z=z), []).append((c, z))
    for name, members in files.items():
        _write(name, stack, members, _image(stack, files))
    return list(files)


def write_companion(stack):
    """Write a TIFF of bare planes, and the companion that describes them."""
    name, companion = "a.ome.tif", "a.companion.ome"
    members = list(np.ndindex(stack.shape[3], len(stack)))
    Path(companion).write_text(_document(companion, _image(stack, {name: members})))
    pointer = f'<BinaryOnly MetadataFile="{companion}" UUID="{_uuid(companion)}"/>'
    _write(name, stack, members, pointer)
    return name
