"""Cases with stages, and their optimum by a separate linear program."""

import numpy as np
from model.sites import demand, market, renewable, site
from scipy.optimize import linprog


def staged(stages, economics=None, steps=1, top=None, **components):
    """`stages` maps each year to its `set`. The default site has 10 kW of load, and a grid at 0.3."""
    listed = {year: {"set": own} if own else {} for year, own in stages.items()}
    top = {"format": 2, "stages": listed, "economics": economics or {}, **(top or {})}
    return site(steps, top=top, **{"load": demand(10), "grid": market(0.3)} | components)


def pv(per_hour, lifetime=20, **keys):
    """A kW costs `per_hour` at a discount rate of 0."""
    return renewable(1, capex=8760 * per_hour * lifetime, lifetime=lifetime, **keys)


def random_pathway(seed):
    """PV against a grid, in stages of unequal length. Returns the case and its least total cost."""
    rng, steps, years = np.random.default_rng(seed), 3, 17
    starts = [0, *sorted(rng.choice(np.arange(1, years), 2, replace=False).tolist())]
    rate, escalation = float(rng.choice([0, 0.07])), float(rng.choice([0, 0.03]))
    sun, loads = rng.uniform(0.1, 1, steps), rng.uniform(1, 20, (3, steps))
    prices, lives = rng.choice([0, 0.2, 0.2001, 1e4], 3, p=[0.1, 0.4, 0.4, 0.1]), rng.choice([3, 7, 7.5, 13, 30], 3)
    capex, existing = rng.uniform(300, 900, 3) * lives, rng.choice([0, 4], 3)
    settings = {
        2025 + start: {
            "components.load.profile": loads[n].tolist(),
            "components.grid.buy_price": float(prices[n]),
            "components.pv.capex": float(capex[n]),
            "components.pv.lifetime": float(lives[n]),
            "components.pv.size.existing": float(existing[n]),
        }
        for n, start in enumerate(starts)
    }
    panels = renewable(sun.tolist(), capex=1, lifetime=1, fixed_om=0.02)
    grid = market(1, emissions=0.5, escalation=escalation)
    case = staged(settings, {"discount_rate": rate, "project_years": years}, steps, pv=panels, grid=grid)

    year = np.arange(1, years + 1)
    worth, stage_of = (1 + rate) ** -year / ((1 + rate) ** -year).sum(), np.searchsorted(starts, year) - 1
    serves = np.array([[starts[v] <= starts[s] < starts[v] + lives[v] for v in range(3)] for s in range(3)])
    annuities = rate / (1 - (1 + rate) ** -lives) if rate else 1 / lives
    rising = np.bincount(stage_of, worth * (1 + escalation) ** (year - 1))
    owning = capex * (
        annuities * (np.bincount(stage_of, worth) @ serves) + 0.02 * np.bincount(stage_of, worth) @ serves
    )
    supply = np.hstack([np.kron(serves, sun[:, None]), np.eye(3 * steps)])
    costs = np.concatenate([owning * steps / 8760, np.repeat(prices * rising, steps)])
    best = linprog(costs, -supply, -(loads - np.outer(existing, sun)).ravel())
    return case, best.fun + 0.02 * steps / 8760 * np.bincount(stage_of, worth) @ (capex * existing)
