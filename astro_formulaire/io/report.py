"""What went wrong in a file, gathered into one warning or error."""

from typing import NamedTuple

import numpy as np

from ..core.alerts import abridge, warn
from ..core.errors import FormatError, FormulaireError
from .batch import Batch

_MOST_CAUSES = 10
_MOST_NUMBERS = 100


class _Fault(NamedTuple):
    where: int
    name: str
    cause: str


class Report:
    """Counts every bad record, and remembers the first few."""

    def __init__(self, label: str, errors: str) -> None:
        if errors not in ("warn", "raise"):
            raise FormulaireError(f"errors must be 'warn' or 'raise', not {errors!r:.40}")
        self.label = label
        self.unit = "line"
        self.count = 0
        self._strict = errors == "raise"
        self._faults: list[_Fault] = []
        self._notes: dict[str, list[str]] = {}
        self._ending = ""

    def add(self, batch: Batch) -> None:
        rows = np.flatnonzero(batch.bad)
        self.count += len(rows)
        for row in rows[: _MOST_NUMBERS - len(self._faults)]:
            self._faults.append(_Fault(batch.where[row], str(batch.name[row]), batch.cause(row)))
            if self._strict:
                raise FormatError(f"{self.label}: {self._worded(self._faults[0])}")

    def note(self, name: str, message: str) -> None:
        """Warn later about a record that is kept, once for all that share the message."""
        self._notes.setdefault(message, []).append(name)

    def cut_short(self, cause: str) -> None:
        if self._strict:
            raise FormatError(f"{self.label}: {cause}")
        self._ending = self._ending or cause

    def close(self, kept: int) -> None:
        """Warn, or raise if nothing is left of a file that had faults."""
        parts = [self._listing()] if self.count else []
        details = "; ".join([*parts, self._ending] if self._ending else parts)
        if details and not kept:
            raise FormatError(f"{self.label} has no usable orbit: {details}")
        if self.count:
            warn(
                f"{self.label}: skipped {self.count:,} of {self.count + kept:,} records: {details}"
            )
        elif details:
            warn(f"{self.label}: {details}")
        for message, names in self._notes.items():
            warn(f"{abridge([name or self.label for name in names])}: {message}")

    def _listing(self) -> str:
        listing = "; ".join(map(self._worded, self._faults[:_MOST_CAUSES]))
        if others := self._faults[_MOST_CAUSES:]:
            listing += f"; also {self.unit}s {', '.join(str(fault.where) for fault in others)}"
        if self.count > len(self._faults):
            listing += f" and {self.count - len(self._faults):,} more"
        return listing

    def _worded(self, fault: _Fault) -> str:
        name = "".join(filter(str.isprintable, fault.name[:50]))
        return f"{self.unit} {fault.where}{f' ({name})' if name else ''}: {fault.cause}"
