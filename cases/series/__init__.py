"""Series as users give them, turned into one number per step."""

from hyhub.cases.series.forms import FORMS
from hyhub.cases.series.quantities import Convert
from hyhub.cases.series.reader import SeriesReader, is_series
from hyhub.cases.series.reading import Reading

__all__ = ["FORMS", "Convert", "Reading", "SeriesReader", "is_series"]
