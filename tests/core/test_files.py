"""A failed ``save`` leaves the old file whole."""

import io
import os
import sys

import pytest
from numpy.testing import assert_array_equal

from vecm_garch import RobustVAR, RobustVECM

needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")


@pytest.fixture(params=[RobustVAR, RobustVECM])
def res(request, fisher):
    return request.param(fisher).fit()


class Interrupts:
    def __reduce__(self):
        raise KeyboardInterrupt


def test_an_interrupted_save_keeps_the_old_file(res, tmp_path):
    path = tmp_path / "fit.pickle"
    res.save(path)
    saved = path.read_bytes()
    res.remark = Interrupts()
    with pytest.raises(KeyboardInterrupt):
        res.save(str(path))
    assert path.read_bytes() == saved
    assert list(tmp_path.iterdir()) == [path]


def test_a_full_disk_keeps_the_old_file(res, tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "fit.pickle"
    path.write_bytes(b"earlier work")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="No space left"):
        res.save(path)
    assert path.read_bytes() == b"earlier work"
    assert list(tmp_path.iterdir()) == [path]


@needs_posix
def test_saving_keeps_a_link_and_the_permissions(res, tmp_path):
    target, link = tmp_path / "fit.pickle", tmp_path / "latest"
    target.touch(0o600)
    link.symlink_to(target)
    res.save(link)
    assert link.is_symlink()
    assert target.stat().st_mode & 0o777 == 0o600
    assert_array_equal(type(res).load(target).params, res.params)


def test_an_open_file_and_a_missing_folder(res, tmp_path):
    res.save(buffer := io.BytesIO())
    assert_array_equal(res.load(io.BytesIO(buffer.getvalue())).params, res.params)
    with pytest.raises(FileNotFoundError, match=r"fit\.pickle"):
        res.save(tmp_path / "absent" / "fit.pickle")
    with pytest.raises(NotImplementedError, match="nothing was saved"):
        res.save(tmp_path / "fit.pickle", remove_data=True)
    assert list(tmp_path.iterdir()) == []
