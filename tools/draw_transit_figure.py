"""Draw the chords of docs/transits.rst."""

import matplotlib.pyplot as plt
from astropy.coordinates import EarthLocation
from doc_files import save_figure

import astro_formulaire as af

SITES = {"Tromsø": (18.96, 69.65), "Pretoria": (28.19, -25.75)}


def main() -> None:
    plt.switch_backend("agg")
    figure, ax = plt.subplots(figsize=(5.6, 5.6), layout="constrained")
    sites = [EarthLocation.from_geodetic(*place) for place in SITES.values()]
    af.plot.transit_chord(af.almanac.Transit("Venus", 2004), sites, ax)
    ax.legend(ax.get_legend_handles_labels()[0], SITES)
    save_figure(figure, "transit.png")


if __name__ == "__main__":
    main()
