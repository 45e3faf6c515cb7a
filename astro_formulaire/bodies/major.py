"""Bodies whose motion is tabulated in a kernel."""

from collections.abc import Iterable
from typing import Any

from ..core.arrays import Floats
from ..core.planet_magnitudes import major_magnitude
from ..sources.naif import body_id, body_name, held_id
from ..sources.resolve import resolve
from .body import Body
from .motions import TabulatedMotion
from .reduction import Ranges
from .sighting import Leg, Sighting


class MajorBody(Body):
    """The Sun, the Moon, a planet, Pluto, a massive asteroid, or any body in a user's kernel.

    A planet's name means its centre where the kernel has that, else its system's barycentre.
    The ``model`` argument of the methods has no effect here, since the motion is tabulated.

    Parameters
    ----------
    name : str or int
        A name in any case, or a NAIF id.

    Examples
    --------
    >>> from astro_formulaire import MajorBody
    >>> MajorBody("mars")
    <MajorBody Mars (499)>
    """

    def __init__(self, name: str | int) -> None:
        self._naif_id = body_id(name)

    @property
    def naif_id(self) -> int:
        """The body's number in SPK files."""
        return self._naif_id

    @property
    def name(self) -> str:
        """The body's name."""
        return body_name(self._naif_id)

    def __repr__(self) -> str:
        return f"<MajorBody {self.name} ({self._naif_id})>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MajorBody) and other._naif_id == self._naif_id

    def __hash__(self) -> int:
        return hash(self._naif_id)

    def _legs(self, ephemeris: Any, model: str | None, ranges: Ranges) -> Iterable[Leg]:
        source = resolve(ephemeris, short=False)
        motion = TabulatedMotion(source, held_id(source, self._naif_id))
        return [Leg(None, motion, source, "table", self._magnitude)]

    def _magnitude(self, sighting: Sighting) -> Floats:
        heliocentric = sighting.emitted_state[0]
        return major_magnitude(self._naif_id, heliocentric, sighting.offset, sighting.tdb)
