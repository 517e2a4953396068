"""A linear program as an MPS file, written by HiGHS."""

import locale
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hyhub.errors import HyhubError, InputError
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.solvers.backends.highs import open_highs
from hyhub.solvers.options import Options
from hyhub.solvers.processes import in_child

_PATH_ENCODING = locale.getencoding() if sys.platform == "win32" else sys.getfilesystemencoding()
"""HiGHS takes paths as bytes, which Windows reads in its code page and not as UTF-8."""


def write_mps(
    file: Path, lp: LinearProgram, objective: Linear, columns: Sequence[str] = (), rows: Sequence[str] = ()
) -> None:
    """Write free MPS, to 15 digits. The file's own name must be ASCII and end in .mps."""
    model = (lp, objective, columns, rows)
    try:
        if _write(str(file).encode(_PATH_ENCODING), *model):
            return
    except UnicodeEncodeError:
        pass
    with in_child(_write_from_within, file, *model) as written:
        if not written.result():
            raise InputError(f"{file} can't be written: the disk is full, or the folder may not be written to.")


def _write_from_within(file: Path, *model: Any) -> bool:
    """For a folder whose path can't be encoded. It runs in a child, since threads share the working folder."""
    os.chdir(file.parent)
    return _write(file.name.encode(), *model)


def _write(path: bytes, lp: LinearProgram, objective: Linear, columns: Sequence[str], rows: Sequence[str]) -> bool:
    # GLPK refuses an integer column whose bounds are not whole.
    whole = lp.bounded(lp.integer, np.ceil(lp.lower[lp.integer] - 1e-9), np.floor(lp.upper[lp.integer] + 1e-9))
    highs = open_highs(whole, objective, Options())
    model = highs.getLp()
    if (model.num_col_, model.num_row_) != (lp.width, lp.height):
        raise HyhubError("The model could not be written as MPS: a coefficient is above 1e15.")
    # Without FREE after the name, CBC guesses the layout line by line, and misreads some lengths of name.
    model.model_name_ = "site FREE"
    model.col_names_ = list(columns) or [f"x{j}" for j in range(lp.width)]
    model.row_names_ = list(rows) or [f"r{i}" for i in range(lp.height)]
    highs.passModel(model)
    return bool(highs.writeModel(path).name != "kError")
