"""Case → Pyomo model. All physics lives here, with the model's matrix form and its linearisations."""
