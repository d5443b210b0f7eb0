"""Any clone checks the library against every peer, with or without ../shared."""

import json

import pytest

from tests.datasets import PACKAGED, REFERENCES

# Their figures are those of published studies, so they exist only for the studies' own data.
PUBLISHED = {"studies", "general_restrictions"}
FILES = [path for path in sorted(REFERENCES.glob("*.json")) if path.stem not in PUBLISHED]


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_peer_has_a_case_on_packaged_data(path):
    figures = json.loads(path.read_text())
    sources = [
        case.get("data") or figures["data"] for case in figures.get("cases") or figures["fits"]
    ]
    assert any(source in PACKAGED or source.startswith("statsmodels") for source in sources)


def test_a_structural_peer_has_a_file_on_packaged_data():
    files = [path.stem.rpartition("_") for path in REFERENCES.glob("structural/*vars_*.json")]
    on_packaged_data = {peer for peer, _, data in files if data in PACKAGED}
    assert on_packaged_data == {peer for peer, _, _ in files} != set()
