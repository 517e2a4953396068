"""pvlib, which is optional and slow to import."""

import csv
from typing import Any

from hyhub.errors import InputError

DAMAGE = (ValueError, KeyError, IndexError, TypeError, AttributeError, OverflowError, RecursionError, csv.Error)
"""What its readers raise on a damaged file."""


def import_pvlib() -> Any:
    try:
        import pvlib
    except ImportError:
        message = "weather files need pvlib, from the weather extra. Install it with: pip install pvlib"
        raise InputError(message) from None
    return pvlib
