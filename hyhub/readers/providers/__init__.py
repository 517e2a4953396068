"""Layouts of known data providers. Each reader returns None unless it recognises the file."""

from collections.abc import Callable

from hyhub.readers.providers import (
    dwd,
    epw,
    green_button_csv,
    green_button_xml,
    markets,
    nem12,
    nsrdb,
    pvgis,
    simulations,
    tmy3,
)
from hyhub.readers.providers.parsed_file import ParsedFile
from hyhub.readers.tables.table import Grid, Table

FROM_TEXT: tuple[Callable[[str, str], ParsedFile | None], ...] = (
    epw.read,
    green_button_xml.read,
    pvgis.read_json,
    dwd.read_reference_year,
)
"""For formats other than delimited text. Each takes the text and the file's name."""

FROM_CELLS: tuple[Callable[[Grid], ParsedFile | None], ...] = (
    simulations.read_hyhub_result,
    markets.read_entsoe,
    markets.read_nord_pool,
    pvgis.read,
    simulations.read_ninja,
    nsrdb.read,
    simulations.read_pvwatts,
    tmy3.read,
    dwd.read,
    simulations.read_energyplus,
    green_button_csv.read,
    nem12.read,
)

FROM_TABLE: tuple[Callable[[Table], ParsedFile | None], ...] = (simulations.read_resstock,)
"""For providers that are recognised by their column names alone, in any file format."""
