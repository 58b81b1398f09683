"""The examples with which each command's ``--help`` ends.

Tests parse every one, and run the quick ones in this order in one folder, so a later example may
read what an earlier one wrote.
"""

from typing import NamedTuple


class Example(NamedTuple):
    """A command line, after the word ``rdialg``, and what it is for."""

    purpose: str
    arguments: str
    is_quick: bool = True  # it takes a few seconds at most, and needs no data of the user's


EXAMPLES = {
    "enumerate": (
        Example(
            "The sets of a grey image up to degree 3 and order 3, with their certificate.",
            "enumerate --degree 3 --order 3 --out sets.jsonl.gz",
        ),
        Example(
            "The joint invariants of a symmetric matrix and a vector in three dimensions.",
            "enumerate --dimension 3 --tensors S2,S1 --degree 6",
        ),
    ),
    "count": (
        Example("The sizes of the sets up to degree 6 and order 4.", "count --degree 6 --order 4"),
        Example(
            "The generators of all degrees, for two images up to second derivatives.",
            "count --degree all --order 2 --channels 2",
        ),
    ),
    "syzygies": (
        Example(
            "The one equation among the five generators of order 2.",
            "syzygies --degree 6 --order 2",
        ),
    ),
    "verify": (
        Example("Prove what 'rdialg enumerate --out sets.jsonl.gz' wrote.", "verify sets.jsonl.gz"),
        Example(
            "Prove an audit, and that it speaks of the formulas in your file.",
            "verify rdialg-list.jsonl.gz --against mine.txt",
            is_quick=False,
        ),
    ),
    "expand": (
        Example("An operator's invariant, in the image's derivatives.", 'expand "phi12*phi13"'),
        Example("The same in the gradient's frame.", 'expand "phi12*phi13" --notation gauge'),
    ),
    "reduce": (
        Example("The Hessian's determinant, in the generators.", 'reduce "f_xx*f_yy - f_xy^2"'),
        Example(
            "The same in two invariants of your own.",
            'reduce hessian_determinant --basis "T = [phi11]" --basis "N = [phi12^2]"',
        ),
    ),
    "check": (
        Example("An identity among operators.", 'check "[psi12^2] = [phi11]^2 - [phi12^2]"'),
        Example("An identity in the gradient's frame.", 'check "Lww + Lvv = laplacian"'),
    ),
    "independent": (
        Example(
            "The ranks of three invariants of the Hessian, of which one follows from the others.",
            'independent laplacian hessian_determinant "[phi12^2]"',
        ),
        Example("A file with a formula on each line.", "independent mine.txt", is_quick=False),
    ),
    "export": (
        Example(
            "The generators up to degree 3 and order 3, as a NumPy module.",
            "export --degree 3 --order 3 --out generators.py",
        ),
        Example(
            "The ten basis tensors of a strain and a spin, as words such as S W - W S.",
            "export --dimension 3 --group O --tensors S:H2,W:A2 --covariants H2 --degree 6 "
            "--notation matrix",
        ),
    ),
    "draw": (
        Example("The graphs of two operators.", 'draw "phi12*phi13" "psi12^2" --out graphs.svg'),
        Example("Those of the generators up to degree 3 and order 2.", "draw --degree 3 --order 2"),
    ),
    "audit": (
        Example(
            "Which generators up to degree 3 two formulas lack.",
            "audit laplacian hessian_determinant --degree 3",
        ),
        Example("A file with a formula on each line.", "audit mine.txt", is_quick=False),
    ),
    "features": (
        Example(
            "Two maps of a generated picture, at a scale of 2 pixels.",
            "features --invariant laplacian --invariant phi12 --sigma 2 --out maps.npz",
        ),
        Example(
            "The functional set of a volume up to order 2, at scales of 1 and 2 millimetres.",
            "features brain.nii.gz --set functional --order 2 --sigma 1 2 --out maps.nii.gz",
            is_quick=False,
        ),
    ),
    "experiment": (
        Example("The patch experiment on a generated demo.", "experiment patches", is_quick=False),
        Example("The texture experiment, likewise.", "experiment textures", is_quick=False),
    ),
    "experiment patches": (
        Example(
            "The recommended descriptor beside SIFT, on a generated demo.",
            "experiment patches --method recommended,sift",
            is_quick=False,
        ),
        Example(
            "All methods on your copy of HPatches.",
            "experiment patches hpatches-release --out patches.json",
            is_quick=False,
        ),
    ),
    "experiment textures": (
        Example(
            "The recommended descriptor beside LBP, on a generated demo.",
            "experiment textures --method recommended,LBP --splits 10",
            is_quick=False,
        ),
        Example(
            "All methods on a folder that has a folder of images for each class.",
            "experiment textures KTH_TIPS --out textures.json",
            is_quick=False,
        ),
    ),
    "experiment digits": (
        Example(
            "A network of invariants beside a plain one, on a generated demo.",
            "experiment digits --method ours,plain --repeats 1",
            is_quick=False,
        ),
        Example(
            "All networks on a folder with MNIST's IDX files, for five minutes each.",
            "experiment digits mnist --seconds 300",
            is_quick=False,
        ),
    ),
}


def examples_text(command: str) -> str:
    """Return the end of a command's help.

    >>> print(examples_text("syzygies"))
    examples:
      # The one equation among the five generators of order 2.
      rdialg syzygies --degree 6 --order 2
    """
    blocks = [f"  # {each.purpose}\n  rdialg {each.arguments}" for each in EXAMPLES[command]]
    return "examples:\n" + "\n\n".join(blocks)
