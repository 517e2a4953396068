"""Layouts of known data providers. Each reader returns None unless it recognises the file."""

from hyhub.readers.providers import green_button_xml, markets, meters, simulations, solar, weather_services

FROM_TEXT = (solar.read_epw, green_button_xml.read, solar.read_pvgis_json, weather_services.read_dwd_reference_year)
"""For formats other than delimited text. Each takes the text and the file's name."""

FROM_CELLS = (
    simulations.read_hyhub_result,
    markets.read_entsoe,
    markets.read_nord_pool,
    solar.read_pvgis,
    simulations.read_ninja,
    solar.read_nsrdb,
    simulations.read_pvwatts,
    simulations.read_pvsyst,
    solar.read_tmy3,
    weather_services.read_dwd,
    weather_services.read_open_meteo,
    simulations.read_energyplus,
    meters.read_green_button,
    meters.read_nem12,
)

FROM_TABLE = (simulations.read_resstock, markets.read_aemo)
"""For providers that are recognised by their column names alone, in any file format."""
