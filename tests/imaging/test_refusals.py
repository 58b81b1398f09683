import io

import dask.array as da
import numpy as np
import pytest
from PIL import Image

import rdialg
from rdialg.errors import InputError

NOISE = np.random.default_rng(0).random((20, 20))
BYTES = (255 * NOISE).astype(np.uint8)
WIDEST = (2 * NOISE - 1) * 1.7e308


def maps(image, **options):
    return rdialg.invariant_maps(image, "phi11", sigma=1, **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: maps(np.ones((9, 9, 3)), channel_axis=True), "channel_axis must be"),
        (
            lambda: rdialg.moment_invariants(np.eye(2), "f00", points=np.eye(2), channel_axis=True),
            "channel_axis names",
        ),
        (lambda: maps(NOISE, jobs=np.arange(2)), "jobs must be"),
        (lambda: maps(NOISE, dtype="f4,,"), "dtype must be"),
        (lambda: maps(NOISE, dtype=("f4", -1)), "dtype must be"),
        (lambda: maps([Image.fromarray(BYTES)] * 2, dimension=3, missing=9), "preserve_range"),
        (lambda: maps(WIDEST, standardize=True), "range of the pixels"),
        (lambda: rdialg.describe_texture(WIDEST), "range of the pixels"),
        (lambda: rdialg.describe_keypoints(WIDEST, [(9, 9, 1)]), "range of the pixels"),
        (
            lambda: rdialg.patch_invariants([NOISE * 1e-160], "phi11", sigma=1, standardize=True),
            "underflows",
        ),
        (lambda: rdialg.map_names("phi11", sigma=[1, np.nan]), "sigma must be positive"),
        (lambda: rdialg.map_names("phi11", sigma=-1), "sigma must be positive"),
        (lambda: rdialg.read_image(io.BytesIO()), "a string or a path, not by BytesIO"),
    ],
)
def test_what_cannot_be_used_is_refused_with_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("wrap", [np.asarray, da.from_array])
def test_a_no_data_value_that_no_pixel_can_have_is_warned_of(wrap):
    with pytest.warns(UserWarning, match="marks no pixel"):
        maps(wrap(BYTES), missing=300)


def test_a_warning_about_a_pillow_image_names_the_caller_s_line(tmp_path):
    frame = Image.fromarray(BYTES)
    frame.save(tmp_path / "a.tif", save_all=True, append_images=[frame])
    with Image.open(tmp_path / "a.tif") as image, pytest.warns(match="2 frames") as caught:
        maps(image)
    assert caught[0].filename == __file__
