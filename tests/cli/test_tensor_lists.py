"""Lists of formulas in tensors, as they are typed on the command line."""

import pytest

from rdialg.cli.main import main

SPACE = ["--dimension", "3", "--group", "O", "--tensors", "F:T2,a:S1,b:S1"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("formula", ["a.b", "a.F.b", "F.T"])
def test_a_product_or_a_transpose_is_no_file_name(formula, capsys):
    assert main(["independent", formula, *SPACE]) == 0
    assert "Linear rank 1" in capsys.readouterr().out


def test_a_missing_file_is_still_named(capsys):
    assert main(["independent", "a.txt", *SPACE]) == 2
    assert "there is no file a.txt" in capsys.readouterr().err


def test_an_audit_to_the_lists_own_degree_points_to_all_degrees(capsys):
    command = ["audit", "tr(S)", "tr(S^2)", "--dimension", "3", "--tensors", "S:S2"]
    assert main(command) == 0
    assert "--degree all is likely" in capsys.readouterr().out
    assert main([*command, "--degree", "all", "--notation", "matrix"]) == 0
    printed = capsys.readouterr().out
    assert "tr(S^3)" in printed
    assert "is likely" not in printed


@pytest.mark.parametrize(
    ("flags", "is_noted"),
    [([], True), (["--dimension", "2"], False), (["--dimension", "3"], False)],
)
def test_the_plane_is_named_where_it_is_only_the_default(flags, is_noted, capsys):
    assert main(["reduce", "tr(S W^2)", "--tensors", "S:H2,W:A2", *flags]) == 0
    assert ("--dimension 3" in capsys.readouterr().err) == is_noted
