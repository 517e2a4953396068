"""The key `variants`."""

import pytest
from model.sites import demand, market, site

import hyhub
from hyhub.cases.loading.store import write_case


def park(**variants):
    """10 kWh from `cheap` at 1, or else from `dear` at 3."""
    return site(1, load=demand(10), cheap=market(1), dear=market(3)) | {"variants": variants}


def test_a_variant_sets_keys_and_leaves_components_out():
    case = park(alone={"without": ["cheap"], "set": {"components.load.profile": 20}})
    costs = [hyhub.solve(case, variant=name).total_cost for name in (None, "base", "alone")]
    assert costs == pytest.approx([10, 10, 60])


def test_overrides_have_the_last_word_and_may_name_what_is_left_out():
    case = park(alone={"without": ["cheap"], "set": {"components.load.profile": 20}})
    overrides = ["components.load.profile=5", "components.cheap.buy_price=0"]
    assert hyhub.solve(case, variant="alone", overrides=overrides).total_cost == pytest.approx(15)
    overrides = {"variants.alone.set.components.load.profile": 7}
    assert hyhub.solve(case, variant="alone", overrides=overrides).total_cost == pytest.approx(21)


def test_scenarios_no_longer_change_what_is_left_out():
    changes = {"components.cheap.buy_price": 2, "components.dear.buy_price": 5}
    case = park(alone={"without": ["cheap"]}) | {
        "scenarios": {"a": {"weight": 0.5}, "b": {"weight": 0.5, "set": changes}}
    }
    assert hyhub.solve(case, variant="alone").total_cost == pytest.approx(40)


def test_a_stored_variant_is_the_case_that_was_solved(tmp_path):
    case = park(alone={"without": ["cheap"]})
    assert list(hyhub.load(write_case(hyhub.load(case, variant="alone"), tmp_path)).components) == ["load", "dear"]
    assert not hyhub.load(write_case(hyhub.load(case), tmp_path)).variants


@pytest.mark.parametrize(
    ("variants", "chosen", "message"),
    [
        ({"a": {"without": ["chep"]}}, None, "variants.a: without: there is no component 'chep'. Did you mean 'cheap'"),
        ({"a": {"set": {"components.load.profil": 1}}}, None, "variants.a: components.load: unknown key 'profil'"),
        ({"a": {"witout": ["cheap"]}}, "a", "variants.a: unknown key 'witout'"),
        ({"a": {"without": "cheap"}}, "a", "must be a list"),
        ({"a": {"set": {"variants.b.without": []}}}, "a", "a variant can't change this"),
        ({"Base": {}}, None, "stands for the case itself"),
        ({"alone": {}}, "alon", "no variant 'alon'. Did you mean 'alone'"),
        ({f"v{n}": {} for n in range(51)}, None, "past the limit of 50"),
    ],
)
def test_faults_name_the_variant(variants, chosen, message):
    with pytest.raises(hyhub.InputError, match=message):
        hyhub.load(park(**variants), variant=chosen)


def test_a_rule_on_what_is_left_out_is_not_dropped_silently():
    rules = {"rules": {"cap": "cheap.buy + dear.buy <= 50"}}
    with pytest.raises(hyhub.InputError, match=r"variants.a: rules.cap.*rules.cap: null"):
        hyhub.load(park(a={"without": ["cheap"]}) | rules)
    assert not hyhub.load(park(a={"without": ["cheap"], "set": {"rules.cap": None}}) | rules, variant="a").rules
