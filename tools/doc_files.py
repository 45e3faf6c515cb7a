"""Saving the tables and figures that the docs include."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

DOCS = Path(__file__).resolve().parents[1] / "docs"


def save_table(rows: Sequence[Sequence[str]], name: str) -> None:
    with (DOCS / "tables" / name).open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)
    print(*(" | ".join(row) for row in rows), sep="\n", end="\n\n")


def save_figure(figure: Figure, name: str) -> None:
    """Save with a palette, which makes a plot a third of the size."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=100)
    small = Image.open(picture).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE)
    small.save(DOCS / "images" / name, optimize=True)
