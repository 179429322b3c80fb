"""Each notebook is run in a Jupyter kernel of its own, as a reader would run it."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

CHECKOUT = Path(__file__).parents[2]
NOTEBOOKS = sorted(CHECKOUT.glob("notebooks/*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_every_cell_shows_a_table_or_a_plot(path, tmp_path, monkeypatch):
    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells), "Clear the outputs before saving."

    (tmp_path / "notebooks").mkdir()
    (tmp_path / "tests").symlink_to(CHECKOUT / "tests")  # for the saved mizer model
    monkeypatch.setenv("PYTHONPATH", str(CHECKOUT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    NotebookClient(notebook, timeout=300, shutdown_kernel="immediate").execute(cwd=tmp_path / "notebooks")

    for cell in cells:
        *messages, shown = cell.outputs
        assert {"text/html", "image/png"} & set(shown.get("data", ())), cell.source
        # IPython prints an error in a display and carries on.
        assert not [each for each in messages if each.output_type == "error" or "Warning" in each.get("text", "")]
