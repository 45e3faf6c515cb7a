"""Orbits in delimited text: JPL's query CSV, our own, or a user's spreadsheet."""

import numpy as np

from ...core.errors import FormatError
from ..collector import Collector
from ..delimited import chunks, find_dialect
from ..headers import names_elements
from ..inputs import Input
from ..spreadsheets import from_text
from ..table_reader import TableReader
from ..values import foreign_frame, stated_equinox


def read(opened: Input, collector: Collector) -> None:
    dialect = find_dialect(opened.head, names_elements) or find_dialect(opened.head)
    if dialect is None:
        raise FormatError(f"{opened.label} has no header that names its columns")
    if cause := foreign_frame(dialect.above):
        raise FormatError(f"{opened.label}: its title says that {cause}")
    titles = [
        f"{title} ({unit})" if unit else title
        for title, unit in zip(dialect.titles, dialect.units, strict=True)
    ]
    meta = {"equinox": stated_equinox(dialect.above)}
    reader = TableReader(titles, collector, meta, dialect.decimal_mark)
    reader.require_elements()
    for chunk in chunks(opened, dialect):
        batch = reader.batch(chunk.columns, chunk.where, chunk.problems)
        batch.name = from_text(np.asarray(batch.name))
        collector.add(batch)
