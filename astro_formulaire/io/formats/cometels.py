"""The MPC's one-line format for comets: CometEls.txt."""

import re

import numpy as np

from ...core.designations import try_unpack
from ...core.elements import COMET_LAW
from ..batch import Batch
from ..fixed_width import NUMBER, Layout
from ..line_matrix import LineMatrix, Span

_ELEMENTS = {
    "q": "q",
    "e": "e",
    "argperi": "the argument of perihelion",
    "node": "the node",
    "inc": "the inclination",
}
_DATE = ("year", "month", "day")


class CometEls(Layout):
    title = "CometEls"
    spans = {  # noqa: RUF012
        "packed": Span(1, 12),
        "year": Span(15, 18),
        "month": Span(20, 21),
        "day": Span(23, 29),
        "q": Span(31, 39),
        "e": Span(42, 49),
        "argperi": Span(52, 59),
        "node": Span(62, 69),
        "inc": Span(72, 79),
        "epoch": Span(82, 89),
        "absolute": Span(91, 95),
        "slope": Span(96, 100),
        "name": Span(103, 158),
    }
    pattern = re.compile(
        r"\s*(?P<packed>(?:\d{4})?[PCDXAI]\S{0,7}(?:\s+[a-z]{1,2})?\s)?\s*"
        rf"(?P<year>-?\d{{1,4}})\s+(?P<month>\d\d?)\s+(?P<day>{NUMBER})\s+(?P<q>{NUMBER})\s+"
        rf"(?P<e>{NUMBER})\s+(?P<argperi>{NUMBER})\s+(?P<node>{NUMBER})\s+(?P<inc>{NUMBER})"
        rf"(?:\s+(?P<epoch>[-\d]\d{{7}}))?(?:\s+(?P<absolute>{NUMBER})\s+(?P<slope>{NUMBER}))?"
        r"(?:\s+(?P<name>(?![-\d]*\.\d)\S.{0,55}?))?"
        r"(?:(?:\s{2}|\t|(?<=\))\s|\s(?=MP[CE]|NK\b|IAUC|CBET|CCO|\d+,)).*|\s*)$"
    )

    def parse(self, lines: LineMatrix, batch: Batch) -> None:
        batch.name = self._names(lines)
        year, month, day = (self.number(lines, batch, key, f"the {key}") for key in _DATE)
        for key, what in _ELEMENTS.items():
            batch[key] = self.number(lines, batch, key, what)
        epoch = self.number(lines, batch, "epoch", "the epoch", optional=True)
        batch.reject(
            (epoch % 1 > 0) | (lines.filled(89) & ~lines.filled(82)),
            lambda row: (
                f"the epoch (columns 82-89) is {lines.field(row, self.spans['epoch'])!r}, "
                "not a date as YYYYMMDD: the line's fields may be shifted"
            ),
        )
        batch.set_date("tperi", year, month, day, "the perihelion date")
        batch.set_digits_date("epoch", epoch, "the epoch")
        absolute = self.number(lines, batch, "absolute", "the magnitude", optional=True)
        slope = self.number(lines, batch, "slope", "the magnitude's slope", optional=True)
        batch.add_law(COMET_LAW, absolute, slope)

    def looks_cut(self, line: str, previous: str) -> bool:
        span = self.spans["name"]
        name = line[span.slice].strip()
        if len(line) >= span.last or name.endswith(")"):
            return False
        if not name:
            return bool(previous[span.slice].strip())
        return "(" in name or name.endswith("/") or len(previous.rstrip()) > span.last

    def _names(self, lines: LineMatrix) -> np.ndarray:
        names = lines.text(self.spans["name"])
        if (unnamed := np.flatnonzero(names == "")).size:
            packed = lines.text(self.spans["packed"])[unnamed].tolist()
            names[unnamed] = [try_unpack(text) or text for text in packed]
        return names


COMETELS = CometEls()
