"""A damaged folder is refused with the file's name, or opens and fails the audit. It never passes."""

import json

import pytest

import hyhub

FILES = ["summary.json", "case.yaml", "series.csv", "dispatch.csv", "costs.csv", "marginal_prices.csv"]


def edit(file, change):
    file.write_text(change(file.read_text(encoding="utf-8")), encoding="utf-8")


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("content", [None, b"", b"\x89PNG\r\n\x1a\n\x00\xff"], ids=["missing", "empty", "binary"])
def test_a_file_that_is_gone_or_is_something_else_is_named(folder, name, content):
    (folder / name).unlink()
    if content is not None:
        (folder / name).write_bytes(content)
    with pytest.raises(hyhub.InputError, match=name):
        hyhub.read_result(folder)


@pytest.mark.parametrize("name", ["dispatch.csv", "marginal_prices.csv"])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: "".join(text.splitlines(keepends=True)[:-1]), "not the 4 steps"),
        (lambda text: text.replace("2023-01-02 01", "2023-01-02 09"), "not the 4 steps"),
        (lambda text: text.rstrip().rpartition(",")[0], "line 5"),
        (lambda text: text.rstrip().rpartition(",")[0] + ",n/a", "line 5.*'n/a'"),
        (lambda text: text.replace(",", ";"), "spreadsheet"),
    ],
    ids=["row lost", "other time", "cut short", "text", "semicolons"],
)
def test_a_damaged_table_is_refused_with_its_cause(folder, name, change, cause):
    edit(folder / name, change)
    with pytest.raises(hyhub.InputError, match=f"{name}.*{cause}"):
        hyhub.read_result(folder)


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("costs.csv", lambda text: text + "Total,,,412\n", "lacks its component, kind or subsystem"),
        ("marginal_prices.csv", lambda text: text.replace("heat", "Heat"), "'Heat' is no carrier"),
        ("dispatch.csv", lambda text: text.replace("grid.sell", "grid.buy"), "two columns 'grid.buy'"),
    ],
)
def test_an_edit_that_the_audit_would_not_see_is_refused(folder, name, change, cause):
    edit(folder / name, change)
    with pytest.raises(hyhub.InputError, match=f"{name}.*{cause}"):
        hyhub.read_result(folder)


def test_each_key_that_the_summary_loses_is_named(folder):
    """But for those that earlier results lack."""
    summary = json.loads((folder / "summary.json").read_text())
    added = {"business_case", "note_codes", "bound_checked", "bound_vouched_by", "typed_inputs", "unit_cost_items"}
    for key in summary.keys() - added:
        (folder / "summary.json").write_text(json.dumps({k: v for k, v in summary.items() if k != key}))
        with pytest.raises(hyhub.InputError, match=rf"summary\.json.*'{key}' is missing"):
            hyhub.read_result(folder)


@pytest.mark.parametrize(
    ("key", "value"), [("total_cost", "low"), ("gap", "none"), ("sizes", [1]), ("notes", 3), ("sizes", {"pv": "big"})]
)
def test_a_value_of_the_wrong_kind_is_named(folder, key, value):
    edit(folder / "summary.json", lambda text: json.dumps(json.loads(text) | {key: value}))
    with pytest.raises(hyhub.InputError, match=rf"summary\.json.*'{key}"):
        hyhub.read_result(folder)


def test_a_later_format_asks_for_an_upgrade(folder):
    (folder / "summary.json").write_text('{"format": 4}')
    with pytest.raises(hyhub.InputError, match="Upgrade hyhub"):
        hyhub.read_result(folder)


def test_the_folder_above_a_result_points_to_it(folder):
    with pytest.raises(hyhub.InputError, match=r"is not a result folder.*These are: .*result"):
        hyhub.read_result(folder.parent)


def test_an_edited_case_fails_the_fresh_audit_whatever_the_summary_says(folder):
    edit(folder / "case.yaml", lambda text: text.replace("charge_efficiency: 0.9", "charge_efficiency: 0.8"))
    stored = hyhub.read_result(folder)
    assert stored.summary["audit"]["passed"]
    assert [failure.partition(" ")[0] for failure in stored.audit.failures] == ["battery.continuity"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_that_windows_saved_again_still_open(folder, plan, encoding):
    for name in FILES:
        (folder / name).write_text((folder / name).read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    stored = hyhub.read_result(folder)
    assert stored.audit.passed
    assert stored.dispatch.equals(plan.dispatch)
