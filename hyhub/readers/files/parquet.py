"""A Parquet file as a table, of which only the columns in use are unpacked."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Self

from hyhub.errors import Fault, InputError
from hyhub.readers.limits import check_size
from hyhub.readers.messages import quoted
from hyhub.readers.tables.numbers import Cell
from hyhub.readers.tables.table import SAMPLE_ROWS, Grid, Kind, Table, kind_of, text_of

_LONGEST_CELL = 500


@dataclass(frozen=True, kw_only=True)
class _Columnar(Table):
    """Its `lines` are the numbers of its rows in the file."""

    unpack: Callable[[int], list[Cell]]

    def cells(self, column: int) -> list[Cell]:
        cells = self.unpack(column)
        return cells if len(cells) == len(self.lines) else [cells[line - 1] for line in self.lines]

    def sample(self, column: int) -> list[str]:
        return [text_of(self.unpack(column)[line - 1]) for line in self.lines[:SAMPLE_ROWS]]

    def take(self, rows: Sequence[int]) -> Self:
        return replace(self, lines=[self.lines[row] for row in rows])


def read_parquet(data: bytes, name: str) -> Table:
    try:
        import pyarrow.parquet as pq  # type: ignore[import-untyped, unused-ignore]
    except ImportError:
        raise InputError(Fault("Parquet files need pyarrow. Install it with: pip install pyarrow", name)) from None
    with _damage_as_input_error(name):
        about = pq.read_metadata(io.BytesIO(data))
        count, width = about.num_rows, about.num_columns
        check_size(name, rows=count, columns=width, cells=count * width)
        check_size(name, unpacked=sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups)))
        flat = [column.path for column in about.schema if not column.max_repetition_level]
        # As a dictionary, a long text that every row repeats takes its memory only once.
        file = pq.ParquetFile(io.BytesIO(data), read_dictionary=flat)
        fields = [field for field in file.schema_arrow if not field.type.num_fields]
    if not count or not fields:
        raise InputError(Fault("no rows of numbers were found. It is empty.", name))

    @cache
    def unpack(column: int) -> list[Cell]:
        with _damage_as_input_error(name):
            chunks = file.read([fields[column].name], use_threads=False).column(0).chunks
            return [cell for chunk in chunks for cell in _cells(chunk)]

    kinds = ["number" if _is_numeric(field.type) else _kind(unpack(n)) for n, field in enumerate(fields)]
    headers = ["" if field.name.startswith("__index_level_") else field.name for field in fields]
    return _Columnar(Grid(name, [], []), headers, [""] * len(fields), [], [*range(1, count + 1)], kinds, unpack=unpack)


@contextmanager
def _damage_as_input_error(name: str) -> Iterator[None]:
    import pyarrow as pa

    try:
        yield
    except (pa.ArrowException, OSError, ValueError, OverflowError, KeyError) as error:
        raise InputError(Fault(f"this Parquet file is damaged: {quoted(error)}.", name)) from None


def _is_numeric(kind: Any) -> bool:
    import pyarrow as pa

    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind))


def _cells(array: Any) -> list[Cell]:
    import pyarrow as pa

    if pa.types.is_dictionary(array.type):
        distinct = _cells(array.dictionary)
        return ["" if index is None else distinct[index] for index in array.indices.to_pylist()]
    if _is_numeric(array.type):
        return ["" if value is None or value != value else float(value) for value in array.to_pylist()]
    if pa.types.is_timestamp(array.type):
        return list(array.to_pandas().astype(str).fillna(""))
    return ["" if value is None else str(value)[:_LONGEST_CELL] for value in array.to_pylist()]


def _kind(cells: list[Cell]) -> Kind:
    return next((kind for kind in map(kind_of, cells[:SAMPLE_ROWS]) if kind != "blank"), "blank")
