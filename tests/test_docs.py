"""The code in the README and the manual runs, and prints what the page shows."""

import contextlib
import io
import re
from pathlib import Path

import pytest

import vecm_garch
from vecm_garch import montecarlo

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?", re.DOTALL)
PAGES = [
    p for p in [ROOT / "README.md", *ROOT.glob("docs/*.md")] if BLOCK.search(p.read_text("utf-8"))
]


def printed(code, namespace):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        exec(code, namespace)
    return out.getvalue()


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_page(page, close_figures):
    namespace = {"__name__": __name__}
    for code, shown in BLOCK.findall(page.read_text("utf-8")):
        assert printed(code, namespace).split() == shown.split()


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"(?m)^   (\w+)$", (ROOT / "docs" / "api.md").read_text("utf-8"))
    assert sorted(listed) == sorted(vecm_garch.__all__ + montecarlo.__all__)


@pytest.mark.notebooks
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.name)
def test_notebook(path):
    import nbclient
    import nbformat

    notebook = nbformat.read(path, 4)
    assert sum(len(cell.get("outputs", [])) for cell in notebook.cells) > 3
    nbclient.execute(notebook, timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert [o["text"] for o in outputs if "Warning" in o.get("text", "")] == []
