"""Reads users' time series. The rest of hyhub imports only these names.

A column of a file passes through `files`, `providers` or `tables`, `timestamps`, `alignment` and `units`.
"""

from hyhub.readers.files.cache import read_bytes
from hyhub.readers.files.encoding import decode
from hyhub.readers.forms import FORMS
from hyhub.readers.reader import SeriesReader
from hyhub.readers.reading import Reading
from hyhub.readers.series.schedule import read_months
from hyhub.readers.units.names import other_unit

__all__ = ["FORMS", "Reading", "SeriesReader", "decode", "other_unit", "read_bytes", "read_months"]
