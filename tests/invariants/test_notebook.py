import os
import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

import rdialg

ROOT = Path(__file__).parents[2]


def test_the_example_runs_and_shows_its_objects(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(rdialg.__file__).parents[1]), prepend=os.pathsep)
    monkeypatch.setenv("IPYTHONDIR", str(Path("ipython").resolve()))
    notebook = nbformat.read(ROOT / "examples" / "tour.ipynb", as_version=4)
    client = NotebookClient(notebook, timeout=300)
    client.km = client.create_kernel_manager()
    client.km.kernel_spec.argv[0] = sys.executable  # whichever Python the user's kernel names
    client.execute(cleanup_kc=True)
    shown = [cell.outputs[-1].data for cell in notebook.cells if cell.cell_type == "code"]
    table, graph, determinant, equal, _, holds, syzygy, code, proved, basis, reduced = shown
    assert "phi12*psi13" in table["text/html"] and "f100" in proved["text/html"]
    assert "<svg" in graph["image/svg+xml"] and "<img" in graph["text/html"]
    assert determinant["text/latex"] == r"$f_{20}\,f_{02} - f_{11}^{2}$"
    assert [item["text/plain"] for item in (equal, holds, syzygy)] == ["True"] * 3
    assert "inv_phi12_phi13" in code["text/plain"]
    assert "phi12*phi13*phi23(S,W,out)" in basis["text/html"]
    assert r"\mathrm{tr}(W^{2})" in reduced["text/latex"]


def test_without_matplotlib_an_operator_shows_as_latex(monkeypatch):
    operator = rdialg.expand("phi12").operator
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert operator._repr_mimebundle_() == {}
    assert operator._repr_latex_() == r"$\phi_{12}$"
