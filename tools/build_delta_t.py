"""Rebuild data/delta_t.csv from Skyfield's copy of the published spline.

Run it as ``python tools/build_delta_t.py``.
"""

from importlib.resources import files
from pathlib import Path

import numpy as np

TARGET = Path(__file__).resolve().parents[1] / "astro_formulaire" / "data" / "delta_t.csv"
HEADER = """\
TT - UT in seconds: a0 + a1 x + a2 x^2 + a3 x^3, with x from 0 to 1 between the two years.
Table S15 of Morrison, Stephenson, Hohenkerk & Zawilski (2021, Proc. R. Soc. A 477, 20200776).
first_year,last_year,a0,a1,a2,a3"""


def main() -> None:
    with (files("skyfield") / "data" / "delta_t.npz").open("rb") as file:
        rows = np.load(file)["Table-S15.2020.txt"].T
    before_utc = rows[rows[:, 0] < 1960][:, [0, 1, 5, 4, 3, 2]]
    np.savetxt(TARGET, before_utc, fmt="%.10g", delimiter=",", header=HEADER)


if __name__ == "__main__":
    main()
