from unittest.mock import patch

import pytest

from hyhub.solvers.strategies import _TRAITS, STRATEGIES


@pytest.fixture(autouse=True)
def registrations():
    with patch.dict(STRATEGIES), patch.dict(_TRAITS):
        yield
