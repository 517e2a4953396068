"""Known sources. Each reader returns None unless it sees its source's signature."""

from collections.abc import Callable

from hyhub.readers.grid import Grid
from hyhub.readers.sources import (
    dwd,
    energyplus,
    entsoe,
    epw,
    green_button_csv,
    green_button_xml,
    nem12,
    ninja,
    nord_pool,
    nsrdb,
    pvgis,
    pvwatts,
    resstock,
    stored,
    tmy3,
)
from hyhub.readers.sources.export import Export
from hyhub.readers.table import Table

FROM_TEXT: tuple[Callable[[str, str], Export | None], ...] = (
    epw.read,
    green_button_xml.read,
    pvgis.read_json,
    dwd.read_reference_year,
)
"""For formats that are no delimited text. Each takes the text and the file's name."""

FROM_CELLS: tuple[Callable[[Grid], Export | None], ...] = (
    stored.read,
    entsoe.read,
    nord_pool.read,
    pvgis.read,
    ninja.read,
    nsrdb.read,
    pvwatts.read,
    tmy3.read,
    dwd.read,
    energyplus.read,
    green_button_csv.read,
    nem12.read,
)

FROM_TABLE: tuple[Callable[[Table], Export | None], ...] = (resstock.read,)
"""For sources that are known by their columns alone, in any kind of file."""
