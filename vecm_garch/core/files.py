"""Writing and reading pickles, so that a failed write never harms the file that was there."""

import os
import pickle
import re
import shutil
import uuid
from pathlib import Path
from typing import Any

import pandas as pd
from statsmodels.iolib.openfile import get_file_obj
from statsmodels.iolib.smpickle import save_pickle

# pandas 3 cannot read the names that pandas 2.1 gave these frequencies.
_RENAMED_FREQUENCIES = {"A": "Y", "H": "h", "T": "min", "S": "s"}


def write_pickle(value: Any, destination: Any) -> None:
    """Pickle to a path or an open binary file.

    A path is written under a temporary name, which replaces the old file once it is complete.
    """
    if not isinstance(destination, str | os.PathLike):
        save_pickle(value, destination)
        return
    path = Path(os.path.realpath(destination))  # a symbolic link stays a link
    if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
        save_pickle(value, destination)  # writes to a device or pipe, and fails on a protected file
        return
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(temporary, "xb") as file:
            pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, temporary)
        os.replace(temporary, path)
    except OSError as error:
        if error.filename != str(temporary):
            raise
        raise OSError(error.errno, error.strerror, os.fspath(destination)) from None
    finally:
        temporary.unlink(missing_ok=True)


def _period_dtype(name: Any) -> pd.PeriodDtype:
    try:
        return pd.PeriodDtype(name)
    except (TypeError, ValueError):
        renamed = re.sub(r"(?<=[\[\d])[AHTS](?=[-\]])", lambda m: _RENAMED_FREQUENCIES[m[0]], name)
        return pd.PeriodDtype(renamed)


class _Unpickler(pickle.Unpickler):
    """Opens files that were saved with earlier versions of pandas."""

    def find_class(self, module: str, name: str) -> Any:
        named = super().find_class(module, name)
        return _period_dtype if named is pd.PeriodDtype else named


def read_pickle(source: Any) -> Any:
    """Unpickle from a path or an open binary file."""
    with get_file_obj(source, "rb") as file:
        return _Unpickler(file).load()
