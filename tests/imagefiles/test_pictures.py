"""Every depth, and every way to mark transparency, in files that are put together byte by byte."""

import struct
import warnings
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from rdialg.errors import InputError
from rdialg.imagefiles.reading import read_image
from rdialg.pixels.viewing import from_pillow

pytestmark = pytest.mark.filterwarnings("error")

ADAM7 = [(0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2)]
ADAM7 += [(0, 1, 1, 2)]


def levels(white, *bands):
    array = np.random.default_rng(white).integers(0, white + 1, (9, 11, *bands))
    array[0, 0], array[0, 1] = 0, white
    return array


def packed(row, depth):
    bits = row.reshape(-1, 1) >> np.arange(depth)[::-1] & 1
    return np.packbits(bits.astype(np.uint8)).tobytes()


def write(data):
    Path("a").write_bytes(data)
    return "a"


def png(array, depth, kind, interlaced=False, **chunks):
    passes = ADAM7 if interlaced else [(0, 0, 1, 1)]
    rows = [row for x, y, dx, dy in passes for row in array[y::dy, x::dx]]
    chunks = {
        "IHDR": struct.pack(">IIBBBBB", 11, 9, depth, kind, 0, 0, interlaced),
        **chunks,
        "IDAT": zlib.compress(b"".join(b"\0" + packed(row, depth) for row in rows)),
        "IEND": b"",
    }
    data = b"\x89PNG\r\n\x1a\n"
    for name, body in chunks.items():
        data += struct.pack(">I", len(body)) + name.encode() + body
        data += struct.pack(">I", zlib.crc32(name.encode() + body))
    return write(data)


def bmp(rows, bits, packing, header=40, extra=b"", colours=0):
    extra = extra.ljust(header - 40, b"\0")
    start = struct.pack("<2s8xI", b"BM", 54 + len(extra))
    start += struct.pack("<IiiHHI12xI4x", header, 11, 9, 1, bits, packing, colours)
    return write(start + extra + b"".join(row + bytes(-len(row) % 4) for row in rows[::-1]))


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize(
    ("depth", "bands"), [(1, 1), (2, 1), (4, 1), (8, 1), (16, 1), (8, 3), (16, 3)]
)
def test_png_keeps_its_levels_and_its_transparent_one(capfd, depth, bands, interlaced):
    white, kind = 2**depth - 1, 2 * (bands == 3)
    stored = levels(white, bands)
    found = read_image(png(stored, depth, kind, interlaced), color=True, preserve_range=True)
    assert np.array_equal(found, np.broadcast_to(stored, found.shape))
    for key in (stored[0, 0], stored[2, 3]):
        path = png(stored, depth, kind, interlaced, tRNS=key.astype(">u2").tobytes())
        expected = np.where((stored == key).all(-1, keepdims=True), 1, stored / white)
        assert np.allclose(read_image(path, color=True), expected, 1e-7, 0)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("bands", [2, 4])
def test_interlaced_deep_alpha(bands):
    stored = levels(65535, bands)
    colours, alpha = stored[..., :-1] / 65535, stored[..., -1:] / 65535
    found = read_image(png(stored, 16, bands + 2, True), color=True)
    assert np.allclose(found, colours * alpha + 1 - alpha)


@pytest.mark.parametrize("white", [1, 15, 100, 255, 256, 4095, 65535])
@pytest.mark.parametrize("kind", [2, 3, 5, 6])
def test_pnm_keeps_its_levels(kind, white):
    stored = levels(white, 1 if kind in (2, 5) else 3)
    body = stored.astype(">u2" if white > 255 else "u1").tobytes()
    if kind < 4:
        body = " # P2\n".join(map(str, stored.flat)).encode()
    data = f"P{kind} 11 9\n# a comment\n{white}\n".encode() + body + b"\n"
    found = read_image(write(data), color=True, preserve_range=True)
    assert np.array_equal(found, np.broadcast_to(stored, found.shape))
    assert np.allclose(read_image("a", color=True), stored / white)
    with pytest.raises(InputError, match="further images"):
        read_image(write(2 * data))
    with pytest.raises(InputError, match="damaged"):
        read_image(write(data[:-20]))


def test_pnm_with_levels_that_it_cannot_have():
    assert read_image(write(b"P1 3 1 01\n0")).tolist() == [[1, 0, 1]]
    with pytest.raises(InputError, match="not from 0 to 9"):
        read_image(write(b"P5 2 1 9 \x01\x0a"))
    with pytest.warns(UserWarning, match="more data"):
        read_image(write(b"P2 2 1 9 1 2 3"))


@pytest.mark.parametrize(
    ("bits", "widths", "shifts"),
    [
        (32, (8, 8, 8), (0, 8, 16)),
        (32, (11, 11, 10), (21, 10, 0)),
        (32, (10, 10, 10, 2), (20, 10, 0, 30)),
        (32, (8, 8, 8, 8), (8, 24, 16, 0)),
        (16, (5, 6, 5), (11, 5, 0)),
        (16, (5, 5, 5, 1), (10, 5, 0, 15)),
        (16, (4, 4, 4, 4), (8, 4, 0, 12)),
    ],
)
def test_bmp_with_any_bit_fields(bits, widths, shifts):
    whites = 2 ** np.array(widths) - 1
    stored = levels(4095, len(widths)) & whites
    rows = [row.tobytes() for row in (stored << shifts).sum(-1).astype(f"<u{bits // 8}")]
    masks = (whites << shifts).astype("<u4").tobytes()
    alpha = stored[..., 3:] / whites[3] if len(widths) == 4 else 1
    expected = stored[..., :3] / whites[:3] * alpha + 1 - alpha
    for packing, header in ((3, 124), (3 if len(widths) == 3 else 6, 40)):
        path = bmp(rows, bits, packing, header, masks)
        assert np.allclose(read_image(path, color=True), expected)
        assert np.allclose(read_image(path, color=True, preserve_range=True), expected * whites[:3])


@pytest.mark.parametrize(("bits", "table"), [(1, [255, 0]), (4, range(16)), (8, [0, 255])])
def test_bmp_with_a_grey_palette(bits, table):
    stored, table = levels(len(table) - 1), np.uint8(table)
    rows = [packed(row, bits) for row in stored]
    path = bmp(rows, bits, 0, extra=table.repeat(4).tobytes(), colours=len(table))
    assert np.array_equal(read_image(path, preserve_range=True), table[stored])


def test_bmp_with_a_doubtful_fourth_byte():
    stored = levels(255, 4).astype(np.uint8)
    with pytest.warns(UserWarning, match="unused bits vary"):
        found = read_image(bmp([row.tobytes() for row in stored], 32, 0), color=True)
    assert np.allclose(found, stored[..., 2::-1] / 255)
    stored[..., 3] = 0
    masks = struct.pack("<4I", 0xFF0000, 0xFF00, 0xFF, 0xFF000000)
    with pytest.warns(UserWarning, match="alpha is zero everywhere"):
        path = bmp([row.tobytes() for row in stored], 32, 3, 108, masks)
        assert np.array_equal(read_image(path, color=True), found)


@pytest.mark.parametrize("name", ["a.gif", "a.png"])
@pytest.mark.parametrize("mode", ["L", "P"])
def test_a_transparent_entry_of_a_palette(name, mode):
    stored = np.arange(256, dtype=np.uint8).reshape(16, 16)
    Image.fromarray(stored).convert(mode).save(name, transparency=7, optimize=False)
    assert np.array_equal(read_image(name, preserve_range=True), np.where(stored == 7, 255, stored))


def test_animations_are_refused_and_stereo_pairs_warned_of():
    first, second = (Image.fromarray(np.full((8, 8, 3), level, np.uint8)) for level in (0, 255))
    first.save("a.webp", save_all=True, append_images=[second])
    with pytest.raises(InputError, match="2 frames"):
        read_image("a.webp")
    first.save("a.mpo", save_all=True, append_images=[second])
    with pytest.warns(UserWarning, match="2 frames"):
        assert read_image("a.mpo").max() == 0


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.bmp", "a.tif"])
def test_unequal_resolution_is_warned_of(name):
    picture = Image.fromarray(levels(255).astype(np.uint8))
    picture.save(name, dpi=(300, 300))
    square = read_image(name)
    picture.save(name, dpi=(200, 100))
    with pytest.warns(UserWarning, match="not square.*--spacing"):
        assert np.array_equal(read_image(name), square)


def test_threads_leave_the_warning_filters_alone(monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 60)  # so that Pillow would warn
    path, before = png(levels(255), 8, 0), list(warnings.filters)
    monkeypatch.delattr(warnings, "catch_warnings")
    with ThreadPoolExecutor(4) as pool:
        assert len(list(pool.map(read_image, 100 * [path]))) == 100
    monkeypatch.undo()
    assert warnings.filters == before


@pytest.mark.parametrize("loaded", [False, True])
@pytest.mark.parametrize("options", [{}, {"color": True, "preserve_range": True}])
def test_a_pillow_image_gives_what_its_file_gives(loaded, options):
    def check(path):
        with Image.open(path) as image:
            if loaded:
                image.load()
            assert np.array_equal(from_pillow(image, **options), read_image(path, **options))

    exif = Image.Exif()
    exif[0x0112] = 6
    colours = Image.fromarray(levels(255, 4).astype(np.uint8))
    for mode, name in zip(
        ["P", "1", "LA", "RGBA", "CMYK", "L", "P", "RGB"],
        ["a.png", "b.png", "c.png", "d.png", "e.jpg", "f.jpg", "g.gif", "h.tif"],
        strict=True,
    ):
        colours.convert(mode).save(name, exif=exif)
        check(name)
    check(png(levels(15), 4, 0, tRNS=b"\0\x07"))
    check(png(levels(65535), 16, 0, tRNS=b"\0\0"))
    check(write(b"P5 11 9 4095\n" + levels(4095).astype(">u2").tobytes()))
    check(write(b"P6 11 9 100\n" + levels(100, 3).astype("u1").tobytes()))


def test_what_a_pillow_image_loses_is_warned_of():
    with (
        Image.open(png(levels(65535, 3), 16, 2)) as image,
        pytest.warns(match="8 of its file's 16"),
    ):
        from_pillow(image)
    first, second = (Image.new("L", (4, 4), level) for level in (0, 255))
    first.save("a.tif", save_all=True, append_images=[second])
    with Image.open("a.tif") as image, pytest.warns(match="only frame 1"):
        image.seek(1)
        assert from_pillow(image).min() == 1
