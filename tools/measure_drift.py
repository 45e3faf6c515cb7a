"""Rebuild the table and plot of two-body drift in docs/accuracy.rst.

pip install -e '.[plot]' && python tools/measure_drift.py
"""

from typing import NamedTuple

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
from astropy.time import Time
from doc_files import save_figure, save_table

import astro_formulaire as af
from astro_formulaire.core.arrays import Floats

EPOCH = Time("2026-01-01", scale="tt")
ORBITS_IN_CLASS = 200
CLAIM_ARCSEC = 5.0
TABULATED_DAYS = {"10 days": 10, "30 days": 30, "100 days": 100, "1 year": 365, "5 years": 1826}
DAYS = np.union1d(np.geomspace(3, 1826, 120).round(), list(TABULATED_DAYS.values()))

Range = tuple[float, float]


class Population(NamedTuple):
    """Ranges that elements are drawn from evenly. A comet is within a year of perihelion."""

    title: str
    q_au: Range
    e: Range
    inc_deg: Range
    comet: bool = False


POPULATIONS = (
    Population("Near-Earth asteroids", (0.7, 1.3), (0.1, 0.6), (0, 25)),
    Population("Main belt", (2.0, 2.7), (0.02, 0.2), (0, 20)),
    Population("Jupiter's distance", (4.7, 5.0), (0.04, 0.09), (0, 30)),
    Population("Centaurs", (7, 20), (0.1, 0.5), (0, 30)),
    Population("Trans-Neptunian", (33, 45), (0.0, 0.25), (0, 30)),
    Population("Jupiter-family comets", (1.0, 2.5), (0.4, 0.65), (0, 30), comet=True),
    Population("Halley-type comets", (0.5, 2.0), (0.9, 0.96), (0, 180), comet=True),
    Population("Long-period comets", (0.5, 5.0), (0.995, 1.002), (0, 180), comet=True),
    Population("Interstellar", (0.3, 3.0), (1.2, 6.0), (0, 180), comet=True),
)


def drawn(population: Population, rng: np.random.Generator) -> af.Orbit:
    def evenly(low: float, high: float) -> Floats:
        return rng.uniform(low, high, ORBITS_IN_CLASS)

    if population.comet:
        timing = {"tperi": EPOCH + evenly(-365, 365) * u.day}
    else:
        timing = {"mean_anomaly": evenly(0, 360) * u.deg}
    return af.Orbit(
        q=evenly(*population.q_au) * u.au,
        e=evenly(*population.e),
        inc=evenly(*population.inc_deg) * u.deg,
        node=evenly(0, 360) * u.deg,
        argperi=evenly(0, 360) * u.deg,
        epoch=EPOCH,
        **timing,
    )


def drift_arcsec(orbits: af.Orbit) -> Floats:
    """Give each orbit's worst error up to each of the days."""
    table = af.compare(orbits, EPOCH + DAYS * u.day, model="two-body")
    separation = table["separation"].to_value(u.arcsec).reshape(len(orbits), DAYS.size)
    return np.maximum.accumulate(separation, axis=1)


def row(title: str, drift: Floats) -> list[str]:
    def short(value: float) -> str:
        return f"{value:,.{0 if value >= 10 else 1 if value >= 1 else 2}f}"

    median, high = np.percentile(drift, [50, 95], axis=0)
    columns = np.searchsorted(DAYS, list(TABULATED_DAYS.values()))
    within = DAYS[high <= CLAIM_ARCSEC].max()
    return [title, *(f"{short(median[n])} ({short(high[n])})" for n in columns), f"{within:.0f}"]


def main() -> None:
    rng = np.random.default_rng(1984)
    drifts = {each.title: drift_arcsec(drawn(each, rng)) for each in POPULATIONS}
    heading = ["Class", *TABULATED_DAYS, "Days for which 95% stay within 5″"]
    save_table([heading, *(row(*item) for item in drifts.items())], "drift.csv")

    figure, ax = plt.subplots(figsize=(7.5, 4.2), layout="constrained")
    for population in POPULATIONS:
        median = np.median(drifts[population.title], axis=0)
        ax.loglog(DAYS, median, "--" if population.comet else "-", label=population.title)
    ax.axhline(CLAIM_ARCSEC, color="0.2", linewidth=0.8)
    ax.annotate("the note's 5″", (DAYS[-1], CLAIM_ARCSEC), ha="right", va="top", fontsize="small")
    ax.set(xlabel="Days from the epoch", ylabel="Worst error so far, median of the class (″)")
    ax.set_title("Two-body against n-body motion", fontsize="medium")
    ax.grid(alpha=0.3)
    ax.legend(fontsize="small", loc="upper left", ncols=2)
    save_figure(figure, "drift.png")


if __name__ == "__main__":
    main()
