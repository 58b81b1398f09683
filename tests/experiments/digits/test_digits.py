import gzip
import json
import struct
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from PIL import Image

from rdialg.cli import experiment_digits
from rdialg.experiments.digits import models, protocol, training
from rdialg.experiments.digits.dataset import prepared, turned
from rdialg.experiments.digits.demo import demo_parts
from rdialg.experiments.digits.files import read_parts
from rdialg.experiments.digits.optimizer import Optimizer

IMAGES = np.random.default_rng(0).integers(0, 256, (18, 20, 20), np.uint8)
LABELS = np.arange(3, dtype=np.uint8).repeat(6)


@pytest.fixture(autouse=True)
def a_second_for_each_step(monkeypatch):
    """Training then takes the same steps on any machine."""
    torch.set_num_threads(1)
    monkeypatch.setattr(training, "time", SimpleNamespace(process_time=count().__next__))


def idx(array):
    return struct.pack(f">HBB{array.ndim}I", 0, 8, array.ndim, *array.shape) + array.tobytes()


def write_idx(prefix="train", pack=bytes, ending=""):
    Path("data").mkdir(exist_ok=True)
    Path(f"data/{prefix}-images-idx3-ubyte{ending}").write_bytes(pack(idx(IMAGES)))
    Path(f"data/{prefix}-labels-idx1-ubyte{ending}").write_bytes(pack(idx(LABELS)))
    return Path("data")


def write_classes():
    for number, (image, label) in enumerate(zip(IMAGES, LABELS, strict=True)):
        Path(f"classes/{label}").mkdir(parents=True, exist_ok=True)
        Image.fromarray(image).save(f"classes/{label}/{number:02}.png")
    Path("classes/README").touch()
    return Path("classes")


def write_npz(**arrays):
    np.savez("data.npz", **arrays)
    return Path("data.npz")


def load(path):
    return prepared(path, read_parts(path))


@pytest.mark.parametrize(
    "write",
    [
        write_classes,
        lambda: write_idx(pack=gzip.compress, ending=".gz"),
        lambda: write_npz(images=IMAGES[:, None] / 7, labels=LABELS[:, None].astype(float)),
    ],
)
def test_all_forms_give_the_same_data(write):
    found = load(write())
    expected = load(write_idx())
    assert found.classes == ["0", "1", "2"]
    assert [len(split.labels) for split in found[2:]] == [12, 3, 3]
    torch.testing.assert_close(found[2:], expected[2:], atol=1e-5, rtol=0)


def test_given_test_images_stay_apart():
    write_idx()
    assert len(load(write_idx("t10k")).test.labels) == 18
    colour = np.stack([IMAGES[:, :10]] * 3, -1)
    data = load(write_npz(x_train=colour, y_train=LABELS, x_test=colour[:2], y_test=LABELS[:2]))
    assert data.test.images.shape == (2, 3, 32, 32) and len(data.training.labels) == 15


def test_resampled_turns_agree_with_exact_ones():
    images = torch.rand(2, 1, 32, 32)
    found = turned(images, torch.tensor([90.0, 90.0]))
    torch.testing.assert_close(found, turned(images, 90), atol=1e-4, rtol=0)


def test_our_network_learns_turned_digits_from_upright_ones(monkeypatch):
    monkeypatch.setattr(protocol, "ANGLES", (0, 30, 45, 90))
    monkeypatch.setattr(protocol, "_CURVE_IMAGES", 32)
    data = prepared(None, demo_parts(0))
    options = {"seconds": 45, "seeds": range(1), "validate": True, "jobs": 1}
    ours, plain = protocol.run_experiment(data, ["ours", "plain"], **options)["results"]
    assert ours["error"] < 0.35 < 0.5 < plain["error"]
    assert ours["logit_changes"][2] < 1e-5 < 0.3 < plain["logit_changes"][2]


def test_the_command(cli):
    arguments = [
        "--method",
        "plain-turned",
        "--seconds",
        2,
        "--repeats",
        2,
        "--seed",
        5,
        "--jobs",
        1,
    ]
    run = cli("experiment", "digits", write_idx(), *arguments)
    assert run.status == 0 and "plain-turned" in run.out and "3 test images" in run.out
    result = json.loads(Path("digits.json").read_text())
    (row,) = result["results"]
    assert [(each["seed"], each["images_seen"]) for each in row["runs"]] == [(5, 24), (6, 24)]
    assert len(row["accuracies"]) == len(result["angles"]) == 24
    assert Path("digits.png").read_bytes().startswith(b"\x89PNG")
    assert tuple(models.METHODS) == experiment_digits.METHODS


def test_c8_is_left_out_unless_it_is_installed(cli, monkeypatch):
    monkeypatch.setattr(protocol, "has_c8", lambda: False)
    assert protocol.chosen_methods(None) == ["ours", "ours-turned", "plain", "plain-turned"]
    assert "e2cnn" in cli("experiment", "digits", "--method", "c8-turned").err


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("width", [1, 2])
@pytest.mark.parametrize("build", [models.ours, models.plain, models.c8])
def test_a_step_moves_every_weight(build, width, channels):
    if build is models.c8 and not models.has_c8():
        pytest.skip("needs e2cnn")
    network = build(channels, 10, width)
    before = [each.detach().clone() for each in network.parameters()]
    network(torch.rand(4, channels, 32, 32)).square().sum().backward()
    Optimizer(network).step(0.01)
    assert not any(map(torch.equal, before, network.parameters()))


def test_only_long_runs_get_wide_networks():
    assert [models.width_for(seconds) for seconds in (4, 120, 2400)] == [1, 1, 2]


def damaged(name, content):
    write_idx()
    Path("data", name).write_bytes(content)
    return "data"


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda: "absent", "no folder"),
        (lambda: ".", "holds no IDX files"),
        (lambda: damaged("train-images-idx3-ubyte", idx(IMAGES)[:-1]), "header announces"),
        (lambda: damaged("train-images-idx3-ubyte", b""), "cut short"),
        (lambda: damaged("train-images-idx3-ubyte", b"<html>"), "not an IDX file"),
        (lambda: damaged("train-images-idx3-ubyte", b"\0\0\x08\x03" + b"\xff" * 12), "limit"),
        (lambda: damaged("train-labels-idx1-ubyte", idx(LABELS[1:])), "a label each"),
        (lambda: damaged("t10k-images-idx3-ubyte", idx(IMAGES)), "t10k-labels"),
        (lambda: write_npz(pictures=IMAGES), "It has pictures"),
        (lambda: write_npz(x=IMAGES, y=LABELS.astype(object)), "cannot read"),
        (lambda: write_npz(x=IMAGES.reshape(18, -1), y=LABELS), "(n, height, width)"),
        (lambda: write_npz(x=IMAGES * np.nan, y=LABELS), "not finite"),
        (lambda: write_npz(x=IMAGES * 0, y=LABELS), "blank"),
        (lambda: write_npz(x=IMAGES, y=LABELS * 0), "2 classes"),
        (lambda: write_npz(x=IMAGES, y=LABELS / 2), "whole numbers"),
        (lambda: write_npz(x=IMAGES[4:], y=LABELS[4:]), "needs 3 images"),
        (
            lambda: write_npz(x_train=IMAGES, y_train=LABELS, x_test=IMAGES, y_test=LABELS + 1),
            "'3'",
        ),
    ],
)
def test_refusals(write, message, cli):
    run = cli("experiment", "digits", write())
    assert run.status == 2 and message in run.err
