import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from rdialg.errors import InputError, TooLargeError
from rdialg.imagefiles.folders import image_files
from rdialg.imagefiles.reading import read_image

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
RGBA = RNG.integers(0, 256, (6, 10, 4), np.uint8)
RGB, GREY = RGBA[..., :3].copy(), RGBA[..., 0].copy()
DEEP = RNG.integers(0, 65536, (6, 10, 4), np.uint16)


def save(path, array, **options):
    if path.suffix == ".png":
        path.write_bytes(imagecodecs.png_encode(np.ascontiguousarray(array)))
    elif path.suffix == ".tif":
        colour = array.ndim == 3 and array.shape[2] > 2
        tifffile.imwrite(
            path, array, **{"photometric": "rgb" if colour else "minisblack"} | options
        )
    elif path.suffix == ".npy":
        np.save(path, array)
    else:
        kind, white = 5 + (array.ndim == 3), np.iinfo(array.dtype).max
        pixels = array.astype(array.dtype.newbyteorder(">")).tobytes()
        path.write_bytes(f"P{kind} 10 6 {white}\n".encode() + pixels)
    return path


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.pnm", "a.npy"])
@pytest.mark.parametrize("bands", [0, slice(3)])
def test_sixteen_bits_are_read_at_full_depth(tmp_path, name, bands):
    path, color = tmp_path / name, bands != 0
    save(path, DEEP[..., bands])
    assert np.array_equal(read_image(path, color=color, preserve_range=True), DEEP[..., bands])
    np.testing.assert_allclose(read_image(path, color=color), DEEP[..., bands] / 65535, rtol=1e-7)
    shallow = read_image(save(path, RGBA[..., bands]))
    assert np.array_equal(read_image(save(path, RGBA[..., bands] * np.uint16(257))), shallow)


@pytest.mark.parametrize(
    ("mode", "suffix"),
    [
        *((mode, ".png") for mode in ("1", "L", "LA", "P", "RGB", "RGBA")),
        *((mode, ".tif") for mode in ("1", "L", "LA", "P", "PA", "RGB", "RGBA", "CMYK", "YCbCr")),
        *((mode, ".jpg") for mode in ("L", "RGB", "CMYK")),
        *((mode, ".bmp") for mode in ("1", "P", "RGB")),
        ("P", ".gif"),
        ("RGBA", ".webp"),
        ("1", ".pbm"),
    ],
)
def test_each_mode_gives_what_a_viewer_shows(tmp_path, mode, suffix):
    path = tmp_path / f"a{suffix}"
    source = Image.fromarray(RGBA if "A" in mode else RGB).convert(mode)
    if mode == "CMYK":
        source = Image.frombytes("CMYK", source.size, RGBA.tobytes())
    source.save(path, **({"compression": "tiff_lzw"} if suffix == ".tif" else {}))
    with Image.open(path) as image:
        shown = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
    colour, grey = read_image(path, color=True), read_image(path)
    assert grey.dtype == np.float32
    np.testing.assert_allclose(255 * colour, np.asarray(shown)[..., :3], atol=1.5)
    np.testing.assert_allclose(255 * grey, np.asarray(shown.convert("L")), atol=1.5)


def test_grey_stored_as_colour_keeps_its_values(tmp_path):
    colour = read_image(save(tmp_path / "rgb.png", np.dstack([GREY] * 3)))
    assert np.array_equal(colour, read_image(save(tmp_path / "grey.png", GREY)))


@pytest.mark.parametrize("stored", [GREY, DEEP[..., 0]])
def test_a_transparent_level_is_white(tmp_path, stored):
    Image.fromarray(stored).save(tmp_path / "a.png", transparency=int(stored[2, 3]))
    expected = np.where(stored == stored[2, 3], 1, stored / np.iinfo(stored.dtype).max)
    np.testing.assert_allclose(read_image(tmp_path / "a.png"), expected, rtol=1e-6)


def test_deep_alpha_plain_and_premultiplied(tmp_path):
    colours, alpha = DEEP[..., :3] / 65535, DEEP[..., 3:] / 65535
    expected = colours * alpha + 1 - alpha
    multiplied = np.dstack([colours * alpha, alpha])
    for path in (
        save(tmp_path / "a.png", DEEP),
        save(tmp_path / "b.tif", DEEP, extrasamples=["unassalpha"], metadata=None),
        save(tmp_path / "c.tif", multiplied, extrasamples=["assocalpha"], metadata=None),
    ):
        np.testing.assert_allclose(read_image(path, color=True), expected, rtol=1e-6)
    grey = read_image(save(tmp_path / "d.png", DEEP[..., 2:]))
    np.testing.assert_allclose(grey, expected[..., 2], rtol=1e-6)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_floats_are_taken_as_they_are(tmp_path, dtype):
    stored = RNG.normal(0, 1000, (6, 10)).astype(dtype)
    found = read_image(save(tmp_path / "a.tif", stored))
    assert found.dtype == dtype
    assert np.array_equal(found, stored)


def test_kinds_of_tiff(tmp_path):
    path = tmp_path / "a.tif"
    inverted = read_image(save(path, GREY, photometric="miniswhite"), preserve_range=True)
    assert np.array_equal(inverted, 255 - GREY)
    planes = np.moveaxis(RGB, 2, 0)
    tifffile.imwrite(path, planes, photometric="rgb", planarconfig="separate", metadata=None)
    assert np.array_equal(read_image(path, color=True, preserve_range=True), RGB)
    signed = np.array([[-32768, -32767, 0, 32767]], np.int16)
    assert read_image(save(path, signed)).tolist() == [[-1, -1, 0, 1]]
    # Three bytes are relabelled as two 12-bit pixels, which older imagecodecs cannot write.
    with tifffile.TiffFile(save(path, np.uint8([[0x00, 0x0F, 0xFF]])), mode="r+") as file:
        file.pages[0].tags["ImageWidth"].overwrite(2)
        file.pages[0].tags["BitsPerSample"].overwrite(12)
    assert read_image(path).tolist() == [[0, 1]]
    with tifffile.TiffWriter(path) as file:
        file.write(GREY)
        file.write(GREY[::2, ::2], subfiletype=1)  # a preview is not a page
    assert read_image(path).shape == GREY.shape


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".webp"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_the_exif_orientation_is_applied(tmp_path, suffix, orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    path, plain = tmp_path / f"a{suffix}", tmp_path / f"plain{suffix}"
    Image.fromarray(RGB).save(path, exif=exif)
    Image.fromarray(RGB).save(plain)
    with Image.open(plain) as image:
        stored = Image.fromarray(np.asarray(image))
    stored.getexif()[0x0112] = orientation
    expected = np.asarray(ImageOps.exif_transpose(stored))
    assert (orientation == 1) == np.array_equal(expected, stored)
    assert np.array_equal(read_image(path, color=True, preserve_range=True), expected)


@pytest.mark.parametrize("suffix", [".tif", ".gif", ".png"])
def test_several_pages_are_refused(tmp_path, suffix):
    first, *rest = (Image.fromarray(RGB[..., band]) for band in range(3))
    first.save(tmp_path / f"a{suffix}", save_all=True, append_images=rest)
    with pytest.raises(InputError, match=r"it has 3 (pages|frames)"):
        read_image(tmp_path / f"a{suffix}")


def test_unreadable_files_name_the_cause(tmp_path):
    np.save(tmp_path / "pickled.npy", np.array([[None]]), allow_pickle=True)
    save(tmp_path / "complex.npy", np.zeros((3, 3), complex))
    save(tmp_path / "stack.npy", np.zeros((5, 5, 5)))
    tifffile.imwrite(
        tmp_path / "bands.tif",
        DEEP,
        photometric="minisblack",
        planarconfig="contig",
        extrasamples=[0] * 3,
    )
    (tmp_path / "empty.png").touch()
    (tmp_path / "text.png").write_text("not a picture")
    (tmp_path / "cut.png").write_bytes(imagecodecs.png_encode(RGB)[:120])
    with tifffile.TiffFile(save(tmp_path / "part.tif", GREY, rowsperstrip=2), mode="r+") as file:
        file.pages[0].tags["ImageLength"].overwrite(12)
    for name, cause in {
        "part.tif": "parts are missing",
        "missing.png": "No such file",
        "empty.png": "empty",
        "text.png": "not a PNG",
        "cut.png": "damaged",
        "pickled.npy": "unsupported",
        "complex.npy": "not real numbers",
        "stack.npy": "shape",
        "bands.tif": "4 bands",
    }.items():
        with pytest.raises(InputError, match=f"cannot read .*{name}: .*{cause}"):
            read_image(tmp_path / name)


def test_a_huge_image_is_refused_from_its_header(tmp_path, monkeypatch):
    monkeypatch.setattr("rdialg.imagefiles.stored.available_memory", lambda: 10**8)
    for side, message in ((10_000, "600 MB"), (50_000, "the limit for its format")):
        (tmp_path / "a.pgm").write_text(f"P5 {side} {side} 255 ")
        with pytest.raises(TooLargeError, match=message):
            read_image(tmp_path / "a.pgm")


def test_clutter_in_a_folder_is_skipped(tmp_path):
    images = ["a b.png", "b.PNG", "b1.Jpeg", "e\u0301te\u0301.tif", "ü.bmp"]
    for name in [*images, ".DS_Store", "._b.PNG", "Thumbs.db", "README", "README.md"]:
        (tmp_path / name).touch()
    (tmp_path / "folder.png").mkdir()
    assert [path.name for path in image_files(tmp_path)] == images
    with pytest.raises(InputError, match="cannot read the folder"):
        image_files(tmp_path / "missing")
