"""The equations of each type of component. `EQUATIONS` finds them by the component's class."""

from collections.abc import Callable
from typing import Any

from hyhub.cases.components import Component, Converter, Demand, Market, Renewable, Reversible, Storage
from hyhub.models.components.converter import add_converter
from hyhub.models.components.demand import add_demand
from hyhub.models.components.market import add_market
from hyhub.models.components.renewable import add_renewable
from hyhub.models.components.reversible import add_reversible
from hyhub.models.components.storage import add_storage
from hyhub.models.site import SiteModel

Equations = Callable[[SiteModel, str, Any], None]

EQUATIONS: dict[type[Component], Equations] = {
    Demand: add_demand,
    Market: add_market,
    Renewable: add_renewable,
    Converter: add_converter,
    Reversible: add_reversible,
    Storage: add_storage,
}
