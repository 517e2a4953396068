"""The series.csv of a stored result, whose columns are named by their keys in the case."""

from hyhub.cases.series.grid import Grid
from hyhub.cases.series.layout import table_under
from hyhub.cases.series.sources.export import Export


def read(grid: Grid) -> Export | None:
    if not grid.name.endswith("series.csv") or grid.find_row(r"time,([^,]*,)*[a-z_]+\.[\w.]") != 0:
        return None
    return Export(table_under(grid, 0), "hyhub result", time_columns=[0], ends=False, as_solved=True)
