import os

import pytest

from hyhub.errors import InputError
from hyhub.solvers.backends import find_backend

REQUIRED = ("highs", "scip", "cbc", "glpk")


def installed(name):
    """The backend. A missing one is skipped, or fails where HYHUB_REQUIRE_SOLVERS=1 says that it must be there."""
    try:
        return find_backend(name, "LP", "MILP")
    except InputError as error:
        if name in REQUIRED and os.environ.get("HYHUB_REQUIRE_SOLVERS") == "1":
            pytest.fail(str(error))
        pytest.skip(str(error))


@pytest.fixture(params=[*REQUIRED, "gurobi", "cplex", "appsi_highs"])
def backend(request):
    """Each solver in turn. `appsi_highs` stands for any other Pyomo name."""
    return installed(request.param)


@pytest.fixture
def need():
    return installed
