"""Series as users give them, turned into one number per step."""

from hyhub.readers.forms import FORMS
from hyhub.readers.quantities import Convert
from hyhub.readers.reader import SeriesReader, is_series
from hyhub.readers.reading import Reading

__all__ = ["FORMS", "Convert", "Reading", "SeriesReader", "is_series"]
