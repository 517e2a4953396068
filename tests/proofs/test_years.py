"""Full years from the case file to the audited result, by the default route."""

import pytest

import hyhub

pytestmark = pytest.mark.slow


def test_the_island_has_the_same_optimum_with_a_vast_price_on_lost_load():
    plain = hyhub.solve("off_grid")
    priced = hyhub.solve("off_grid", overrides={"carriers.electricity.unserved_cost": 1e9})
    for result in (plain, priced):
        assert (result.status, result.summary["bound_checked"]) == ("optimal", True)
        assert {step["solver"].split(",")[0] for step in result.summary["details"]["route"]} <= {"interior", "highs"}
    assert priced.lower_bound == pytest.approx(plain.lower_bound, rel=1e-7)
    assert priced.dispatch["electricity.unserved"].max() == 0


def test_a_year_that_has_no_plan_is_refused():
    with pytest.raises(hyhub.InfeasibleError):
        hyhub.solve("off_grid", overrides={"components.pv.size": 1, "components.diesel_set.size": 1})
