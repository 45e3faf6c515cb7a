"""XEphem's .edb lines for ellipses, hyperbolas and parabolas."""

import itertools
import math
import re
from functools import lru_cache
from typing import Any

import erfa

from ...core.calendar import to_julian_date
from ...core.elements import COMET_LAW, HG_LAW
from ...core.errors import FormatError
from ..batch import Batch
from ..collector import Collector
from ..fixed_width import CUT_OFF, looks_like_data
from ..inputs import Input
from ..values import number, shows_full_digits

FIELDS = {
    "e": ("inc", "node", "argperi", "a", "n", "e", "mean_anomaly", "epoch", "equinox", "h", "g"),
    "h": ("tperi", "inc", "node", "argperi", "e", "q", "equinox", "h", "g"),
    "p": ("tperi", "inc", "argperi", "q", "node", "equinox", "h", "g"),
}

_RECORD = re.compile(
    r"[^,#][^,]*, *(?:e *,(?:[^,]*\d[^,]*,){4}|[hp] *, *[\d./|-]+ *,[^,]*\d[^,]*,)"
)
_OTHER_KINDS = {"f": "a fixed object", "B": "a binary star", "P": "a planet", "E": "geocentric"}
_DATE = re.compile(r"(\d\d?)/(\d\d?(?:\.\d*)?)/(-?\d{1,6})", re.ASCII)
_LINES_A_BATCH = 10_000


def count_matches(lines: list[str]) -> int:
    return sum(bool(_RECORD.match(line[:400])) for line in lines)


def read(opened: Input, collector: Collector) -> None:
    lines = (pair for pair in opened.lines() if not pair[1].lstrip().startswith(("#", "!", "*")))
    lines = itertools.dropwhile(lambda pair: _is_title(pair[1]), lines)  # type: ignore[assignment]
    records = (_record(where, line, opened.unterminated) for where, line in lines)
    while some := list(itertools.islice(records, _LINES_A_BATCH)):
        batch = Batch.from_records(some)
        batch.add_law(batch["kind"], batch["h"], batch["g"])
        collector.add(batch)


def _is_title(line: str) -> bool:
    return not re.match("[^,]*, *[ehpfBPE][,|]", line) and not looks_like_data(line)


def _record(where: int, line: str, unterminated: bool) -> dict[str, Any]:
    names, *cells = (cell.strip() for cell in line.split(","))
    record: dict[str, Any] = {"where": where, "name": names.split("|")[0].strip()}
    try:
        return record | _elements(cells, unterminated)
    except FormatError as error:
        return record | {"problem": str(error)}


def _elements(cells: list[str], unterminated: bool) -> dict[str, Any]:
    kind, *values = cells or [""]
    if kind not in FIELDS:
        what = _OTHER_KINDS.get(kind[:1], f"of the unknown type {kind!r:.20}")
        raise FormatError(f"the entry is {what}, and not a heliocentric orbit of type e, h or p")
    keys = FIELDS[kind]
    if unterminated and not any(values[len(keys) - 1 :]):
        raise FormatError(CUT_OFF)
    # One more field may give the body's size.
    if len(values) < len(keys) or any(values[len(keys) + 1 :]):
        raise FormatError(f"type {kind} has {len(keys) + 2} fields, but this has {len(values) + 2}")
    texts = dict(zip(keys, values, strict=False))
    is_comet = kind != "e" or texts["h"].startswith("g")
    found: dict[str, Any] = {"e": 1.0, "kind": COMET_LAW if is_comet else HG_LAW}
    found |= {
        "equinox": _equinox(texts.pop("equinox")),
        "full_digits": shows_full_digits(texts["node"]),
    }
    # XEphem itself ignores n, and writers fill it carelessly.
    texts.pop("n", None)
    for key, text in texts.items():
        if key in ("epoch", "tperi"):
            found[f"{key}1"], found[f"{key}2"] = _date(text.split("|")[0].strip())
        else:
            found[key] = number(text.lstrip("HGgk") if key in ("h", "g") else text, key)
    if kind == "h" and found["e"] < 1:
        raise FormatError(f"type h is a hyperbola, but e = {found['e']:.10g}")
    if found.get("mean_anomaly") == 0 and (is_comet or found["epoch2"] > 1e-4):
        # The date is then that of perihelion, and not one at which the elements osculate.
        found |= {"tperi1": found.pop("epoch1"), "tperi2": found.pop("epoch2")}
    return found


@lru_cache(maxsize=256)
def _date(text: str) -> tuple[float, float]:
    """Read month/day/year, which is XEphem's order in every country, or a decimal year."""
    if found := _DATE.fullmatch(text):
        jd1, jd2 = to_julian_date(int(found[3]), int(found[1]), float(found[2]))
        return float(jd1), float(jd2)
    if not re.fullmatch(r"-?\d{3,4}(?:\.\d*)?", text, re.ASCII):
        raise FormatError(f"the date {text!r:.40} is not month/day/year, or a decimal year")
    year = math.floor(float(text))
    start, end = to_julian_date([year, year + 1], 1, 1)[0]
    return float(start), float((float(text) - year) * (end - start))


@lru_cache(maxsize=16)
def _equinox(text: str) -> str:
    year = float(erfa.epj(*_date(text.lstrip("JB") or "2000")))
    for standard, name in ((2000, "J2000"), (1950, "B1950")):
        if abs(year - standard) < 0.01:
            return name
    return f"J{year:.4f}"
