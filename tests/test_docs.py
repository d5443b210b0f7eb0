"""The code in the README and the manual runs, and prints what the page shows."""

import re

import pytest

import vecm_garch
from tests.manual import BLOCK, PAGES, ROOT, printed
from vecm_garch import montecarlo


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, close_figures):
    namespace = {"__name__": __name__}
    for code, shown, _, picture in BLOCK.findall(page.read_text("utf-8")):
        assert printed(code, namespace).split() == shown.split()
        assert not picture or ((page.parent / picture).exists() and namespace.pop("figure"))


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"(?m)^   (\w+)$", (ROOT / "docs" / "api.md").read_text("utf-8"))
    assert sorted(listed) == sorted(vecm_garch.__all__ + montecarlo.__all__)


@pytest.mark.notebooks
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.name)
def test_notebook(path, monkeypatch):
    import nbclient
    import nbformat

    monkeypatch.delenv("MPLBACKEND", raising=False)  # the kernel would draw no inline figure
    notebook = nbformat.read(path, 4)
    assert sum(len(cell.get("outputs", [])) for cell in notebook.cells) > 3
    nbclient.execute(notebook, timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert [o["text"] for o in outputs if "Warning" in o.get("text", "")] == []
