"""Orbits as plain columns: the one form in which they are kept."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, Self, cast

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats

NO_LAW, COMET_LAW, HG_LAW, LINEAR_LAW = range(4)


class Columns:
    """A dataclass of arrays that all have one shape, or of further such dataclasses."""

    def map(self, function: Callable[[NDArray[Any]], NDArray[Any]]) -> Self:
        values = (getattr(self, field.name) for field in fields(cast(Any, self)))
        return type(self)(
            *(
                value.map(function) if isinstance(value, Columns) else function(value)
                for value in values
            )
        )

    def __getitem__(self, key: Any) -> Self:
        return self.map(lambda column: np.asarray(column[key]))


@dataclass(frozen=True)
class Magnitudes(Columns):
    """A law's code and its two numbers: (m0, n), (H, G) or (m0, k)."""

    law: NDArray[np.int8]
    absolute: Floats
    slope: Floats


@dataclass(frozen=True)
class Outgassing(Columns):
    """Non-gravitational terms in au/d², au and days. No force is a1 = a2 = a3 = 0."""

    a1: Floats
    a2: Floats
    a3: Floats
    aln: Floats
    r0: Floats
    nm: Floats
    nn: Floats
    nk: Floats
    dt: Floats


@dataclass(frozen=True)
class Elements(Columns):
    """Heliocentric elements. Angles stay in degrees, so that files read back exactly.

    Times are two-part Julian dates. An orbit with no epoch has NaN in both parts of it.
    """

    name: NDArray[np.str_]
    q: Floats
    e: Floats
    inc_deg: Floats
    node_deg: Floats
    argperi_deg: Floats
    tperi1: Floats
    tperi2: Floats
    epoch1: Floats
    epoch2: Floats
    magnitudes: Magnitudes
    outgassing: Outgassing


NO_MAGNITUDES = Magnitudes(np.array(NO_LAW, dtype=np.int8), np.array(np.nan), np.array(np.nan))

# g(r) is that of water ice (Marsden, Sekanina & Yeomans 1973).
NO_OUTGASSING = Outgassing(
    *(np.array(value) for value in (0.0, 0.0, 0.0, 0.1112620426, 2.808, 2.15, 5.093, 4.6142, 0.0))
)
