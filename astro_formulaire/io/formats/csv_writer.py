"""Writing orbits as CSV, for spreadsheets and other programs."""

from typing import Any, BinaryIO

import numpy as np

from ...bodies.orbit import Orbit
from ..line_writing import write_lines
from ..spreadsheets import as_text
from ..table_reader import FORMAT_VERSION
from ..tables import element_columns

_ROWS_A_BLOCK = 20_000


def write_csv(orbit: Orbit, file: BinaryIO) -> None:
    elements = orbit._elements
    times = {
        f"tperi_{orbit._scale}_jd": elements.tperi1 + elements.tperi2,
        f"epoch_{orbit._scale}_jd": elements.epoch1 + elements.epoch2,
    }
    columns = element_columns(orbit, times)
    columns["formulaire_format"] = np.broadcast_to(FORMAT_VERSION, orbit.shape)
    write_lines(file, [",".join(columns)])
    for start in range(0, len(orbit), _ROWS_A_BLOCK):
        cells = [_cells(column[start : start + _ROWS_A_BLOCK]) for column in columns.values()]
        write_lines(file, map(",".join, zip(*cells, strict=True)))


def _cells(column: Any) -> list[str]:
    values = np.asarray(column)
    if values.dtype.kind == "U":
        return [_quoted(text) for text in as_text(values).tolist()]
    return ["" if value != value else repr(value) for value in values.tolist()]


def _quoted(text: str) -> str:
    """Quote all but a bare word, so that no delimiter or comment mark can split a name."""
    return text if not text or text.isalnum() else '"' + text.replace('"', '""') + '"'
