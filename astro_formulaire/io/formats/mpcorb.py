"""The MPC's one-line format for minor planets: MPCORB.DAT, NEA.txt, NEOCP and Find_Orb lines."""

import re

import numpy as np

from ...core.constants import GM_SUN
from ...core.designations import BASE62, try_unpack
from ...core.elements import HG_LAW
from ..batch import Batch
from ..fixed_width import NUMBER, Layout
from ..line_matrix import LineMatrix, Span

_DIGIT_VALUES = np.full(256, np.nan)
_DIGIT_VALUES[list(BASE62.encode())] = range(62)
_ELEMENTS = {
    "mean_anomaly": "the mean anomaly",
    "argperi": "the argument of perihelion",
    "node": "the node",
    "inc": "the inclination",
    "e": "e",
}
_COMPUTER_ENDS = 160
_LAST_OBSERVATION = Span(195, 202)

# Mean motions in degrees a day: that of 1000 au, and the least that keeps three digits.
_SLOWEST_PRINTED, _SLOWEST_USABLE = 3.12e-5, 1e-6


class Mpcorb(Layout):
    title = "MPCORB"
    spans = {  # noqa: RUF012
        "packed": Span(1, 7),
        "H": Span(9, 13),
        "G": Span(15, 19),
        "epoch": Span(21, 25),
        "mean_anomaly": Span(27, 35),
        "argperi": Span(38, 46),
        "node": Span(49, 57),
        "inc": Span(60, 68),
        "e": Span(71, 79),
        "n": Span(81, 91),
        "a": Span(93, 103),
        "name": Span(167, 194),
    }
    left_aligned = ("packed", "name")
    pattern = re.compile(
        rf"\s*(?P<packed>\S{{1,7}})\s+(?:(?P<H>{NUMBER})\s+(?:(?P<G>{NUMBER})\s+)?)?"
        rf"(?P<epoch>[A-Z]\d\d\w\w)\s+(?P<mean_anomaly>{NUMBER})\s+(?P<argperi>{NUMBER})\s+"
        rf"(?P<node>{NUMBER})\s+(?P<inc>{NUMBER})\s+(?P<e>{NUMBER})\s+(?P<n>{NUMBER})\s+"
        rf"(?P<a>{NUMBER})?(?:.*\s[0-9A-F]{{4}}\s+(?P<name>\S.{{0,27}}?)(?:\s+\d{{8}}\b|\s*$))?"
    )

    def parse(self, lines: LineMatrix, batch: Batch) -> None:
        batch.name = self._names(lines)
        for key, what in _ELEMENTS.items():
            batch[key] = self.number(lines, batch, key, what)
        self._read_size(lines, batch)
        self._read_epoch(lines, batch)
        absolute, slope = (self.number(lines, batch, key, key, optional=True) for key in "HG")
        batch.add_law(HG_LAW, absolute, slope)
        batch.reject(~lines.filled(1) & (batch.name == ""), "the designation is blank")

    def looks_cut(self, line: str, previous: str) -> bool:
        name = self.spans["name"]
        if len(line) < _COMPUTER_ENDS:
            return len(previous.rstrip()) > max(len(line) + 10, _COMPUTER_ENDS - 10)
        if len(line) >= name.last:
            return False
        # A line may end with its name, so it is whole if that is the designation in full.
        readable = line[name.slice].strip()
        designation = try_unpack(line[self.spans["packed"].slice])
        if readable in ("", designation, f"({designation})"):
            return False
        return len(previous.rstrip()) > name.last or readable.count("(") != readable.count(")")

    @property
    def width(self) -> int:
        return _LAST_OBSERVATION.last

    def _read_size(self, lines: LineMatrix, batch: Batch) -> None:
        batch.reject(
            lines.lengths < self.spans["a"].last,
            lambda row: f"the line is cut off at column {lines.lengths[row]}, short of a's end",
        )
        batch["n"] = n = self.number(lines, batch, "n", "the mean motion", optional=True)
        batch["a"] = self.number(lines, batch, "a", "a", optional=True)
        # The MPC leaves a blank from 1000 au. Such a body's place hardly depends on it.
        if (blank := ~batch.has("a") & (n > _SLOWEST_USABLE) & (n < _SLOWEST_PRINTED)).any():
            motion = np.radians(np.where(blank, n, np.nan))
            batch.fill("a", np.cbrt(GM_SUN / motion**2))
        batch.reject(~batch.has("a"), "a (columns 93-103) is blank")

    def _names(self, lines: LineMatrix) -> np.ndarray:
        span = self.spans["name"]
        names = lines.text(span)
        # With no date of the last observation, a long name runs on into its columns.
        overrun = lines.filled(span.last + 1) & ~lines.filled(_LAST_OBSERVATION.last)
        if (rows := np.flatnonzero(overrun)).size:
            names = names.astype(f"U{span.width + _LAST_OBSERVATION.width}")
            rests = (
                lines.field(row, Span(span.first, _LAST_OBSERVATION.last)) for row in rows.tolist()
            )
            names[rows] = [rest.split("  ")[0] for rest in rests]
        if (unnamed := np.flatnonzero(np.strings.str_len(names) == 0)).size:
            packed = lines.text(self.spans["packed"])[unnamed].tolist()
            readable = (try_unpack(text) or text for text in packed)
            names[unnamed] = [f"({text})" if text.isdigit() else text for text in readable]
        return names

    def _read_epoch(self, lines: LineMatrix, batch: Batch) -> None:
        span = self.spans["epoch"]
        century, decade, unit, month, day = _DIGIT_VALUES.take(lines.columns(span))
        batch.reject(
            ~((century >= 10) & (century < 36) & (decade < 10) & (unit < 10) & (month + day >= 0)),
            lambda row: (
                f"the epoch (columns 21-25) is {lines.field(row, span)!r}, not a packed date"
            ),
        )
        batch.set_date("epoch", 100 * century + 10 * decade + unit, month, day, "the epoch")


MPCORB = Mpcorb()
