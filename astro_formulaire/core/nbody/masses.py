"""The bodies that pull, with DE440's masses (Park et al. 2021, AJ 161, 105)."""

from typing import NamedTuple

import numpy as np

from ..constants import AU_KM, EARTH, MOON


class Perturber(NamedTuple):
    naif_id: int
    gm: float
    radius_km: float


# Planets have their equatorial radii and their systems' masses; asteroids their mean radii.
PERTURBERS = (
    Perturber(1, 4.9125001948893182e-11, 2440.5),
    Perturber(2, 7.2434523326441187e-10, 6051.8),
    Perturber(EARTH, 8.8876924467071022e-10, 6378.1366),
    Perturber(MOON, 1.0931894624024351e-11, 1737.4),
    Perturber(4, 9.5495488297258119e-11, 3396.2),
    Perturber(5, 2.8253458252257917e-07, 71492.0),
    Perturber(6, 8.4597059933762903e-08, 60268.0),
    Perturber(7, 1.2920265649682399e-08, 25559.0),
    Perturber(8, 1.5243573478851939e-08, 24764.0),
    Perturber(9, 2.1750964648933581e-12, 1188.3),
    Perturber(2000001, 1.3964518123081070e-13, 470.0),
    Perturber(2000002, 3.0471146330043200e-14, 256.0),
    Perturber(2000003, 4.2823439677995011e-15, 127.0),
    Perturber(2000004, 3.8548000225257904e-14, 263.0),
    Perturber(2000007, 2.5416014973471498e-15, 100.0),
    Perturber(2000010, 1.2542530761640810e-14, 217.0),
    Perturber(2000015, 4.5107799051436795e-15, 135.0),
    Perturber(2000016, 3.5445002842488978e-15, 111.0),
    Perturber(2000031, 2.4067012218937576e-15, 134.0),
    Perturber(2000052, 5.9824315264869841e-15, 160.0),
    Perturber(2000065, 2.0917175955133682e-15, 131.0),
    Perturber(2000087, 4.8345606546105521e-15, 137.0),
    Perturber(2000088, 2.6529436610356353e-15, 109.0),
    Perturber(2000107, 3.2191392075878588e-15, 127.0),
    Perturber(2000511, 8.6836253492286545e-15, 149.0),
    Perturber(2000704, 6.3110343420878887e-15, 166.0),
)

IDS = tuple(body.naif_id for body in PERTURBERS)
GM = np.array([body.gm for body in PERTURBERS])
RADII = np.array([body.radius_km for body in PERTURBERS]) / AU_KM

# Places in the table above.
MERCURY_ROW = 0
EARTH_ROW = IDS.index(EARTH)
INNER = slice(0, IDS.index(5))
OUTER = slice(IDS.index(5), len(IDS))
MAJOR = slice(0, IDS.index(9))
MINOR = slice(IDS.index(9), len(IDS))

# In place of a row, for an orbit that is none of these bodies.
NOBODY = -1
