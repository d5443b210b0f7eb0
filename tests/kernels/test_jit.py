"""The cache of machine code is never stale, and never fails a call."""

import shutil
from pathlib import Path

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from vecm_garch.kernels.compiler import source_digest
from vecm_garch.kernels.compiler.jit import Kernel
from vecm_garch.kernels.dispatch import uses_numba

pytestmark = pytest.mark.skipif(not uses_numba(), reason="these test the compiler")


def double(x):
    return 2 * x


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    folder = tmp_path / "cache"
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(folder))
    return folder


def loads_from_cache():
    kernel = Kernel(double)
    assert kernel(21) == 42
    return bool(kernel._dispatcher.stats.cache_hits)


def test_a_kernel_runs_where_no_cache_folder_can_be_made(monkeypatch):
    def refuse(self):
        raise PermissionError("read-only file system")

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", refuse)
    assert [loads_from_cache(), loads_from_cache()] == [False, False]


def test_a_kernel_runs_when_the_disk_is_full(monkeypatch):
    def refuse(self, path):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", refuse)
    assert [loads_from_cache(), loads_from_cache()] == [False, False]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("content", [b"", b"not a pickle"])
def test_a_damaged_cache_is_written_again(cache_folder, suffix, content):
    assert [loads_from_cache(), loads_from_cache()] == [False, True]
    [file] = cache_folder.rglob(f"*.{suffix}")
    file.write_bytes(content)
    assert [loads_from_cache(), loads_from_cache()] == [False, True]


@pytest.fixture
def edit_package(tmp_path, monkeypatch):
    """Return a function that edits one file in a copy of the package, and returns the copy."""
    original = source_digest.PACKAGE
    copy = Path(shutil.copytree(original, tmp_path / "copy", ignore=lambda *_: ["__pycache__"]))
    generators = [copy / file.relative_to(original) for file in source_digest.CODE_GENERATORS]
    monkeypatch.setattr(source_digest, "PACKAGE", copy)
    monkeypatch.setattr(source_digest, "CODE_GENERATORS", generators)

    def forget():
        source_digest.source_digest.cache_clear()
        source_digest._read.cache_clear()

    def edit(name):
        with open(copy / name, "a") as file:
            file.write("# An edit.\n")
        forget()
        return copy

    yield edit
    forget()


def test_an_edit_to_a_code_generator_compiles_again(edit_package):
    assert [loads_from_cache(), loads_from_cache()] == [False, True]
    edit_package("kernels/compiler/lanes.py")
    assert [loads_from_cache(), loads_from_cache()] == [False, True]


def test_the_digest_follows_a_kernels_imports(edit_package):
    def digest_after_editing(name):
        return source_digest.source_digest(str(edit_package(name) / "kernels/var_recursion.py"))

    unrelated = digest_after_editing("reporting/latex.py")
    assert digest_after_editing("reporting/tables.py") == unrelated
    sources = ["core/linalg.py", "kernels/compiler/unrolling.py", "kernels/compiler/jit.py"]
    assert len({unrelated, *map(digest_after_editing, sources)}) == 4
