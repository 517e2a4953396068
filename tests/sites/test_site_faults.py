"""Bad sites and links get a clear error, and the audit catches a wrong link."""

import pytest
from model.sites import demand, market
from sites.networks import link, network, town_and_farm

import hyhub
from hyhub.cases.components import Link


@pytest.mark.parametrize(
    ("case", "says"),
    [
        (town_and_farm(to="fram"), "links.cable.to: there is no site 'fram'. Did you mean 'farm'"),
        (town_and_farm(to="town"), "links.cable.to: leads from town to itself"),
        (town_and_farm(carrier="electrcity"), "neither town nor farm has the carrier 'electrcity'. Did you mean"),
        (town_and_farm(efficiency=1.2), "links.cable.efficiency: must be"),
        (town_and_farm(two_way=False, exclusive=False), "has no effect"),
        (town_and_farm() | {"components": {"load": demand(1)}}, "components: can't stand beside 'sites'"),
        (town_and_farm() | {"links": {}}, "sites.farm.components.load.carrier: nothing supplies 'farm.electricity'"),
        (town_and_farm() | {"links": {"farm": link("town", "farm")}}, "links.farm: a site has this name too"),
        (town_and_farm() | {"rules": {"r": "grid.buy <= 1"}}, "unknown name 'grid.buy'. Did you mean 'town.grid.buy'"),
        (town_and_farm() | {"carriers": {"haet": {"vent": True}}}, "carriers.haet: no site uses"),
        (town_and_farm() | {"sites": {"a.b": {}}}, "can't be a name"),
        (town_and_farm() | {"sites": {"a": "park.yaml"}}, "sites.a: a site is a mapping"),
        (town_and_farm() | {"sites": []}, "must map each site's name"),
        (town_and_farm() | {"sites": {"a": {"sites": {}}}}, "can't hold sites"),
        (network({f"s{n}": {} for n in range(101)}, {}), "sites: has 101 entries, past the limit of 100"),
        (
            {
                "time": {"steps": 1, "step": "1h", "start": "2025-01-01"},
                "components": {"g": market(1)},
                "links": {"l": link("a", "b")},
            },
            "need 'sites'",
        ),
    ],
)
def test_a_bad_network_is_named(case, says):
    with pytest.raises(hyhub.InputError, match=says):
        hyhub.solve(case)


PARK = "format: 2\ncurrency: USD\ncomponents:\n  grid: {type: market, carrier: heat, buy_price: 1}\nrules:\n  cap: %s\n"


def outer(folder, park):
    (folder / "parks").mkdir()
    (folder / "parks/park.yaml").write_text(park)
    time = "time: {start: 2025-01-01, step: 1h, steps: 1}"
    (folder / "all.yaml").write_text(f"format: 2\n{time}\nsites:\n  north: {{extends: parks/park.yaml}}\n")
    return folder / "all.yaml"


@pytest.mark.parametrize("rule", ["grid.buy < 1", "grid.sell <= 1"])
def test_an_error_points_into_the_site_s_own_file(rule, tmp_path):
    with pytest.raises(hyhub.InputError, match=r"park.yaml:6: sites.north.rules.cap: "):
        hyhub.solve(outer(tmp_path, PARK % rule))


def test_a_file_cannot_include_itself(tmp_path):
    with pytest.raises(hyhub.InputError, match=r"loop: all.yaml -> park.yaml -> all.yaml"):
        hyhub.solve(outer(tmp_path, "format: 2\nextends: ../all.yaml\n"))


def test_what_the_outer_file_overrules_is_remarked_on(tmp_path):
    assert (
        "north states another `currency`. That of the outer file holds."
        in hyhub.solve(outer(tmp_path, PARK % "grid.buy <= 1")).notes
    )


def test_an_explanation_names_the_site_the_link_and_the_key():
    says = r"(?s)farm.electricity is 20 kW short.*cable has a fixed.*sites.farm.carriers.electricity.unserved_cost"
    with pytest.raises(hyhub.InfeasibleError, match=says):
        hyhub.solve(town_and_farm(size=30))


def test_a_link_that_runs_the_wrong_way_fails_the_audit(monkeypatch):
    monkeypatch.setattr(Link, "directions", lambda spec: {"forward": spec.ends[::-1], "backward": spec.ends})
    with pytest.raises(hyhub.HyhubError, match="failed the audit"):
        hyhub.solve(town_and_farm())
