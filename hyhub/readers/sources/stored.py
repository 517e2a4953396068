"""The series.csv of a stored result, whose columns are named by their keys in the case."""

from hyhub.readers.grid import Grid
from hyhub.readers.layout import table_under
from hyhub.readers.sources.export import Export


def read(grid: Grid) -> Export | None:
    if not grid.name.endswith("series.csv") or grid.find_row(r"time,([^,]*,)*[a-z_]+\.[\w.]") != 0:
        return None
    return Export(table_under(grid, 0), "hyhub result", time_columns=[0], ends=False, as_solved=True)
