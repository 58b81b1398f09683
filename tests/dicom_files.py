"""Small DICOM files for the tests, written element by element so that any of them can be wrong."""

import struct
from pathlib import Path

import numpy as np

CT, ENHANCED_CT = "1.2.840.10008.5.1.4.1.1.2", "1.2.840.10008.5.1.4.1.1.2.1"
CAPTURE, CINE = "1.2.840.10008.5.1.4.1.1.7", "1.2.840.10008.5.1.4.1.1.7.3"
DOSE = "1.2.840.10008.5.1.4.1.1.481.2"
AXIAL = (1, 0, 0, 0, 1, 0)
ELEMENTS = {
    "syntax": (0x00020010, "UI"),
    "stored_class": (0x00020002, "UI"),
    "kind": (0x00080016, "UI"),
    "instance": (0x00080018, "UI"),
    "description": (0x0008103E, "LO"),
    "thickness": (0x00180050, "DS"),
    "frame_time": (0x00181063, "DS"),
    "series": (0x0020000E, "UI"),
    "number": (0x00200013, "IS"),
    "position": (0x00200032, "DS"),
    "cosines": (0x00200037, "DS"),
    "plane_position": (0x00209113, "SQ"),
    "plane_orientation": (0x00209116, "SQ"),
    "samples": (0x00280002, "US"),
    "photometric": (0x00280004, "CS"),
    "planar": (0x00280006, "US"),
    "frames": (0x00280008, "IS"),
    "rows": (0x00280010, "US"),
    "columns": (0x00280011, "US"),
    "spacing": (0x00280030, "DS"),
    "allocated": (0x00280100, "US"),
    "bits": (0x00280101, "US"),
    "high_bit": (0x00280102, "US"),
    "signed": (0x00280103, "US"),
    "intercept": (0x00281052, "DS"),
    "slope": (0x00281053, "DS"),
    "measures": (0x00289110, "SQ"),
    "transformation": (0x00289145, "SQ"),
    "offsets": (0x3004000C, "DS"),
    "dose_scale": (0x3004000E, "DS"),
    "shared": (0x52009229, "SQ"),
    "per_frame": (0x52009230, "SQ"),
    "pixels": (0x7FE00010, "OW"),
}


def encoded(elements):
    """Return elements in explicit little-endian form. Those that are None are left out."""
    data = b""
    for name in sorted(elements, key=ELEMENTS.get):
        (tag, kind), value = ELEMENTS[name], elements[name]
        if value is None:
            continue
        if kind == "SQ":
            items = [encoded(item) for item in value]
            value = b"".join(b"\xfe\xff\x00\xe0" + struct.pack("<I", len(i)) + i for i in items)
        elif kind == "US":
            value = struct.pack("<H", value)
        elif kind != "OW":
            value = "\\".join(str(part)[: 16 if kind == "DS" else 64] for part in np.ravel(value))
            value = value.encode()
        if len(value) % 2:
            value += b"\0" if kind in ("UI", "OW") else b" "
        length = struct.pack("<2xI" if kind in ("SQ", "OW") else "<H", len(value))
        data += struct.pack("<HH", *divmod(tag, 1 << 16)) + kind.encode() + length + value
    return data


def write_dicom(path, pixels, **changes):
    """Write an axial CT slice at the origin, with pixels 1 mm high and 0.5 mm wide."""
    bits = 8 * pixels.itemsize
    rows, columns = pixels.shape[-3:-1] if changes.get("samples") == 3 else pixels.shape[-2:]
    elements = {
        "kind": CT,
        "instance": "2.25.7",
        "series": "2.25.1",
        "position": (0, 0, 0),
        "cosines": AXIAL,
        "spacing": (1, 0.5),
        "samples": 1,
        "photometric": "MONOCHROME2",
        "rows": rows,
        "columns": columns,
        "allocated": bits,
        "bits": bits,
        "high_bit": bits - 1,
        "signed": int(pixels.dtype.kind == "i"),
        "pixels": pixels.tobytes(),
        **changes,
    }
    meta = encoded({"syntax": "1.2.840.10008.1.2.1", "stored_class": elements["kind"]})
    length = b"\x02\0\0\0UL\x04\0" + struct.pack("<I", len(meta))
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_bytes(bytes(128) + b"DICM" + length + meta + encoded(elements))
    return path


def write_series(folder, volume, positions, start="IM", **changes):
    """Write a file for each slice, under names and numbers that are not in their order."""
    order = np.random.default_rng(1).permutation(len(volume))
    for number, plane, position in zip(order, volume, positions, strict=True):
        path = Path(folder, f"{start}{number}")
        write_dicom(path, plane, position=position, number=number, **changes)
    return folder


def write_frames(path, volume, positions, slopes=None):
    """Write an enhanced CT, each of whose frames states its own position."""
    shared = {
        "plane_orientation": [{"cosines": AXIAL}],
        "measures": [{"spacing": (1, 0.5), "thickness": 7}],
    }
    frames = [{"plane_position": [{"position": position}]} for position in positions]
    for frame, slope in zip(frames, slopes or (), strict=False):
        frame["transformation"] = [{"slope": slope, "intercept": -10}]
    absent = dict.fromkeys(("position", "cosines", "spacing"))
    options = {"kind": ENHANCED_CT, "frames": len(volume), "shared": [shared], "per_frame": frames}
    return write_dicom(path, volume, **options, **absent)
