"""ResStock and ComStock: energy in kWh, stamped at the end of each interval in Eastern Standard Time."""

from hyhub.readers.dates import HOUR
from hyhub.readers.sources.export import Export
from hyhub.readers.table import Table
from hyhub.readers.zones import fixed_zone


def read(table: Table) -> Export | None:
    times, energies = table.called("timestamp"), table.called(r"out\..*\.energy_consumption(\W+kwh)?")
    if not times or not energies:
        return None
    units = dict.fromkeys(energies, "kWh")
    eastern = -5 * HOUR
    return Export(table, "ResStock", times, ends=True, zone=fixed_zone(eastern), site_offset=eastern, units=units)
