"""Outdated results, superseded sums, and the protection of real data in an output directory."""

import os
from datetime import date, timedelta
from itertools import batched
from pathlib import Path

import pytest

from gdvflow.errors import InputError
from gdvflow.provenance.audit import audit
from gdvflow.provenance.chain import Chain
from gdvflow.provenance.records import File, Record, record_path
from gdvflow.runtime.outdated_results import find_outdated_results, format_result_names, move_results
from gdvflow.runtime.pruning import prune_sums
from gdvflow.runtime.real_data_guard import refuse_simulation_over_real_data
from gdvflow.writing import write_file

CURVES, ANTEX, FIGURE = "results/curves.csv", "results/antex/gdv.atx", "results/figures/curves/a.png"


@pytest.fixture(autouse=True)
def use_output_directory(tmp_path, monkeypatch):
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path / "out")


def run_job(rule, inputs, *outputs, **parameters):
    """Write ``outputs`` with a content that depends on the inputs and parameters, and record them."""
    files = [File.of(Path(path), Path.cwd()) for path in inputs]
    for path in outputs:
        write_file(Path(path), repr((files, parameters)).encode())
        Record(File.of(Path(path), Path.cwd()), False, files, rule, {}, parameters, "1", "code").write(Path())


@pytest.fixture
def table(tmp_path):
    """Return the path of the user's input to a finished run with curves, an export and a figure."""
    (path := tmp_path / "table.csv").write_text("values")
    run_job("accumulate", [path], "work/normals.npz", mask=5)
    run_job("solve", ["work/normals.npz"], CURVES, "results/summary.csv")
    run_job("export", [CURVES], ANTEX, points=["com"])
    run_job("plot", [CURVES], FIGURE, "work/report/curves.json")
    Path("results/antex/notes.txt").write_text("the user's")
    return path


def find_outdated(targets=(), **changes):
    rules = {"accumulate": {"mask": 5}, "solve": {}, "export": {"points": ("com",)}, "plot": {}} | changes

    def get_parameters(record):
        return None if rules[record.rule] is None else {"code": "code"} | rules[record.rule]

    return set(find_outdated_results(Path(), targets, get_parameters))


@pytest.mark.usefixtures("table")
@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, set()),
        ({"export": {"points": ["arp"]}}, {ANTEX}),
        ({"export": {"points": ["com"], "code": "upgraded"}}, {ANTEX}),
        ({"plot": None}, {FIGURE}),
        ({"accumulate": {"mask": 10}}, {CURVES, "results/summary.csv", ANTEX, FIGURE}),
    ],
)
def test_a_result_is_outdated_by_the_parameters_or_code_of_any_step_behind_it(changes, expected):
    assert find_outdated(**changes) == expected


def test_a_result_is_outdated_by_a_renewed_input_and_a_target_never_is(table):
    run_job("accumulate", [table], "work/normals.npz", mask=10)
    run_job("solve", ["work/normals.npz"], CURVES, "results/summary.csv")
    assert find_outdated([CURVES], solve={"code": "upgraded"}) == {ANTEX, FIGURE}


def test_a_changed_source_file_outdates_results_and_a_deleted_one_does_not(table):
    os.utime(record_path(Path(), "work/normals.npz"), (0, 0))
    assert not find_outdated()
    table.write_text("other values")
    assert CURVES in find_outdated()
    table.unlink()
    assert not find_outdated()


@pytest.mark.usefixtures("table")
def test_moving_results_loses_nothing_and_leaves_the_users_files():
    content = Path(ANTEX).read_bytes()
    Path("outdated/antex").mkdir(parents=True)
    os.link(ANTEX, "outdated/antex/gdv.atx")  # as an earlier attempt on a draft leaves it
    Path(FIGURE).with_name(".snakemake_timestamp").touch()
    move_results(Path(), [ANTEX, FIGURE], Path())

    assert Path("outdated/antex/gdv.atx").read_bytes() == content
    assert Path("outdated/figures/curves/a.png").is_file()
    assert sorted(path.name for path in Path("results").rglob("*")) == [
        "antex",
        "curves.csv",
        "notes.txt",
        "summary.csv",
    ]
    assert not Path("work/report/curves.json").exists()
    assert [fault.path for fault in audit(Chain(Path())).faults] == ["results/antex/notes.txt"]
    assert (
        format_result_names([FIGURE, "results/figures/curves/b.png", ANTEX])
        == "antex/gdv.atx, figures/curves/"
    )


def write_sums(first_day, day_count):
    """Record sums of two days, sums of four days, and their total."""

    def write_span(name, inputs):
        run_job(f"sum {name}", inputs, *(outputs := [f"work/sums/{name}.npz", f"work/sums/{name}.json"]))
        return outputs

    days, parents = [first_day + timedelta(offset) for offset in range(day_count)], []
    for parent_days in batched(days, 4, strict=True):
        parts = []
        for part_days in batched(parent_days, 2, strict=True):
            manifests = [f"work/days/{day}.json" for day in part_days]
            run_job(f"list {part_days[0]}", [], *manifests)
            parts += write_span(f"{part_days[0]}_2d", manifests)
        parents += write_span(f"{parent_days[0]}_4d", parts)
    run_job("accumulate", parents, "work/normals.npz")
    run_job("solve", ["work/normals.npz"], CURVES)


def list_sums():
    return {path.stem.removeprefix("2020-01-") for path in Path("work/sums").iterdir()}


@pytest.mark.parametrize(
    ("open_day_count", "expected_parts"),
    [
        (1, {"13_2d", "15_2d"}),
        (4, {"09_2d", "11_2d", "13_2d", "15_2d"}),
        (12, {"05_2d", "07_2d", "09_2d", "11_2d", "13_2d", "15_2d"}),
    ],
)
def test_only_the_parts_of_open_spans_are_retained_and_the_audit_passes(open_day_count, expected_parts):
    write_sums(date(2020, 1, 1), 4)
    write_sums(date(2020, 1, 5), 12)
    prune_sums(Path(), open_day_count)
    assert list_sums() == {"05_4d", "09_4d", "13_4d", *expected_parts}
    assert not list(Path("provenance/work/sums").glob("2020-01-01*"))
    result = audit(Chain(Path()))
    assert (result.faults, result.pruned_sum_count) == ([], 2 * (6 - len(expected_parts)))


def test_pruning_spares_unrecorded_files_and_sums_that_are_newer_than_the_total():
    write_sums(date(2020, 1, 1), 4)
    os.utime(record_path(Path(), "work/normals.npz"), (0, 0))
    run_job("sum", [], "work/sums/2020-01-05_2d.npz")
    Path("work/sums/notes.txt").touch()
    prune_sums(Path(), 1)
    assert {"05_2d", "notes"} <= list_sums()


@pytest.mark.parametrize(
    ("path", "source", "real", "simulated"),
    [
        (CURVES, "a.rnx", {"simulated": False}, {"simulated": True}),
        (
            "results/campaign.json",
            "a.rnx",
            {"campaign": {"simulation": None}},
            {"campaign": {"simulation": {"seed": 1}}},
        ),
        ("work/index.json", "simulated/a.rnx", {}, {}),
    ],
)
def test_a_simulation_is_refused_only_over_real_data(path, source, real, simulated):
    for name in ("a.rnx", source):
        write_file(Path(name), b"")
    run_job("job", [source], path, **simulated)
    refuse_simulation_over_real_data(Path.cwd())
    run_job("job", ["a.rnx"], path, **real)
    with pytest.raises(InputError, match="holds a run on real data") as error:
        refuse_simulation_over_real_data(Path.cwd())
    assert error.value.path == Path.cwd()


def test_kept_station_days_count_as_real_data():
    write_file(Path("reduced/2020-01-02.json"), b"")
    with pytest.raises(InputError, match=r"see reduced/2020-01-02\.json"):
        refuse_simulation_over_real_data(Path.cwd())
