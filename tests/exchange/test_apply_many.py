"""``apply`` on folders, with fetched products, and with the curves that stand in for absent ones."""

import gzip
import os
from datetime import date
from pathlib import Path

import hatanaka
import pytest
import yaml

from archive_servers import HttpServer, status
from exchange_samples import (
    ASSIGNMENTS,
    G02_NADIR_DEG,
    RECEIVERS,
    SATELLITES,
    TABLE_FORM,
    command,
    on_the_ground,
    result_table,
)
from gdvflow import GdvflowError, GdvModel
from gdvflow.exchange.batch import Corrector, Task
from observation_samples import epoch3, gps_epochs, gps_header, header, types3

MODEL = ["--gdv", "satellites.csv", "--gdv", "receivers.csv"]
PRODUCTS = ["--orbits", "orbits.sp3", "--satellite-metadata", "metadata.snx"]
PLAIN = on_the_ground(gps_header(3.04) + gps_epochs(3.04, 0, 30, 60)).encode()
LATER = PLAIN.replace(b"2020 01 02", b"2020 02 02")


def write(**files: bytes) -> None:
    for name, content in files.items():
        (path := Path(name.replace("_", "/"))).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def written(folder: str = "out") -> list[str]:
    return sorted(str(path.relative_to(folder)) for path in Path(folder).rglob("*") if path.is_file())


def apply(*arguments) -> str:
    return command("apply", *TABLE_FORM, *MODEL, "--cores", 1, *arguments)


@pytest.mark.parametrize("cores", [1, pytest.param(2, marks=pytest.mark.long)])
def test_a_bad_file_costs_only_itself(inputs, cores):
    write(obs_a=PLAIN, obs_day_b=gzip.compress(PLAIN), obs_notes=b"words", single=PLAIN, more_a=PLAIN)
    write(obs_cut=gzip.compress(PLAIN)[:-20], obs_later=LATER, obs_page=b"<html>")
    with pytest.raises(GdvflowError, match="5 files could not be corrected") as error:
        apply("obs", "single", "more", "absent", *PRODUCTS, "-o", "out", "--cores", cores)
    causes = ["absent: cannot be read", "which has the same name", "truncated", "2020-02-02", "web page"]
    assert all(cause in line for cause, line in zip(causes, str(error.value).splitlines()[1:], strict=True))
    assert written() == ["a", "day/b", "single"]
    apply("single", *PRODUCTS, "-o", "alone")
    assert gzip.decompress(Path("out/day/b").read_bytes()) == Path("alone").read_bytes() != PLAIN


def test_a_second_call_keeps_the_outputs_and_never_takes_them_for_inputs(inputs):
    write(obs_a=PLAIN, obs_notes=b"words")
    assert "Passed over: 1 with text" in apply("obs", *PRODUCTS, "-o", "obs/out")
    write(obs_b=PLAIN)
    assert "Kept 1 file " in apply("obs", *PRODUCTS, "-o", "obs/out")
    assert "Wrote 2 files" in apply("obs", *PRODUCTS, "-o", "obs/out", "--force")
    assert written("obs/out") == ["a", "b"]


@pytest.mark.parametrize(
    "changed",
    [PLAIN + gps_epochs(3.04, 90).encode(), PLAIN.replace(b"20002030", b"20002031")],
    ids=["grown", "edited"],
)
def test_output_of_a_changed_input_is_replaced(inputs, changed):
    write(obs_a=PLAIN, obs_b=gzip.compress(hatanaka.rnx2crx(PLAIN)))
    apply("obs", *PRODUCTS, "-o", "out")
    status_before = Path("obs/a").stat()
    write(obs_a=changed)
    os.utime("obs/a", ns=(status_before.st_atime_ns, status_before.st_mtime_ns))
    printed = apply("obs", *PRODUCTS, "-o", "out")
    assert "Kept 1 file " in printed
    assert "Replaced 1 file " in printed
    apply("obs/a", *PRODUCTS, "-o", "expected")
    assert Path("out/a").read_bytes() == Path("expected").read_bytes()
    assert "Kept 2 files" in apply("obs", *PRODUCTS, "-o", "out")


def test_input_that_has_become_unreadable_fails_and_leaves_its_earlier_output(inputs):
    write(obs_a=gzip.compress(PLAIN))
    apply("obs", *PRODUCTS, "-o", "out")
    expected = Path("out/a").read_bytes()
    write(obs_a=gzip.compress(PLAIN)[:-20])
    with pytest.raises(GdvflowError, match=r"obs/a: .*truncated"):
        apply("obs", *PRODUCTS, "-o", "out")
    assert Path("out/a").read_bytes() == expected


@pytest.mark.parametrize("given", [["obs"], ["obs/a"], ["obs/a", "obs/b"]])
def test_inputs_are_never_overwritten(inputs, given):
    write(obs_a=PLAIN, obs_b=PLAIN)
    with pytest.raises(GdvflowError, match="never overwritten"):
        apply(*given, *PRODUCTS, "-o", "obs", "--force")
    assert Path("obs/a").read_bytes() == PLAIN


def test_a_slash_makes_a_folder_of_the_output_of_one_file(inputs):
    write(a=PLAIN)
    apply("a", *PRODUCTS, "-o", "out/")
    assert written() == ["a"]


def test_a_faulty_product_is_named_once(inputs):
    write(obs_a=PLAIN, obs_b=PLAIN, bad=b"words")
    with pytest.raises(GdvflowError, match=r"^bad"):
        apply("obs", "--orbits", "orbits.sp3", "--satellite-metadata", "bad", "-o", "out")


class Deadly:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (1,)


@pytest.mark.long
def test_a_process_that_dies_costs_only_its_file():
    tasks = [Task(Path("a"), Deadly()), Task(Path("b"), Deadly()), Task(Path("c"), Path("d"))]
    outcomes = {task.source.name: outcome for task, outcome in Corrector(None, None, "com-arp").run(tasks, 2)}
    assert ["killed" in outcomes[name] for name in "abc"] == [True, True, False]


@pytest.fixture
def mirror(inputs, monkeypatch):
    """The only address of every product, and empty."""
    with HttpServer(inputs / "server", "index") as server:
        names = {"orbits": "{doy}.sp3", "broadcast": "{doy}.nav", "antex": "atx", "satellite_metadata": "snx"}
        archives = {key: {"urls": [server.origin + "/{file}"], "files": [one]} for key, one in names.items()}
        settings = {"archives": archives, "cache": "cache", "download": {"retries": 0}}
        Path("mirrors.yaml").write_text(yaml.safe_dump(settings | {"period": {"start": date(2020, 1, 2)}}))
        monkeypatch.setenv("GDVFLOW_DOWNLOADS", "mirrors.yaml")
        monkeypatch.delenv("GDVFLOW_OFFLINE")
        write(obs_a=PLAIN)
        yield server


def test_what_is_not_given_is_fetched_once_and_then_serves_offline(mirror):
    for name, file in {"002.sp3": "orbits.sp3", "atx": "phase.atx", "snx": "metadata.snx"}.items():
        mirror.put(name, Path(file))
    apply("obs", *PRODUCTS, "--antex", "phase.atx", "--reference", "phase-centre", "-o", "given")
    assert mirror.requests == []
    assert f"Using {mirror.origin}/002.sp3" in apply("obs", "-o", "com-arp")
    assert "/atx" not in [request.path for request in mirror.requests]
    apply("obs", "--reference", "phase-centre", "-o", "fetched")
    mirror.heal()
    apply("obs/a", "--reference", "phase-centre", "--offline", "-o", "cached")
    assert mirror.requests == []
    given, fetched, cached = (Path(name).read_bytes() for name in ("given/a", "fetched/a", "cached"))
    assert fetched == cached
    differing = [old for old, new in zip(given.splitlines(), fetched.splitlines(), strict=True) if old != new]
    assert [line[:21] for line in differing] == [b"GDV OFFSETS: of ANTEX"]
    assert b"GDV OFFSETS: of fetched ANTEX " + differing[0][22:34] in fetched


@pytest.mark.parametrize(("options", "cause"), [([], "not at 127"), (["--offline"], "not in the cache")])
def test_all_that_is_missing_is_named_at_once(mirror, options, cause):
    write(obs_b=LATER)
    mirror.inject(status(503), "snx")
    with pytest.raises(GdvflowError) as error:
        apply("obs", "--reference", "phase-centre", "-o", "out", *options)
    metadata, *others = str(error.value).splitlines()[1:]
    assert "--satellite-metadata" in metadata
    for line, what in zip(others, ["--antex", "2020-01-02", "2020-02-02"], strict=True):
        assert what in line
        assert cause in line
    assert (bool(mirror.requests), Path("out").exists()) == (not options, False)


def test_a_misspelt_key_among_the_mirrors_is_refused(mirror):
    Path("typo.yaml").write_text("ofline: true\n")
    with pytest.raises(GdvflowError, match="line 1: ofline: unknown key; did you mean offline"):
        apply("obs", "-o", "out", "--downloads", "typo.yaml", "--offline")


def code_of_g03(*model: str) -> tuple[float, str]:
    write(
        old=on_the_ground(header(3.04, types3("G", "C1C")) + epoch3(0, {"G02": [2e7], "G03": [2e7]})).encode()
    )
    printed = command("apply", *TABLE_FORM, "old", *model, *PRODUCTS, "-o", "new", "--force")
    return float(Path("new").read_text().splitlines()[-1][3:17]) - 2e7, printed


def test_a_satellite_without_a_curve_takes_its_blocks_with_the_scatter_as_its_error(inputs):
    nodes = {0: "0,0,0", 14: "1.4,0.03,0.04"}
    Path("blocks.csv").write_text(result_table("block", "nadir_deg", {"GPS-IIF,L1": nodes}, ",scatter_m"))
    change_m, printed = code_of_g03("--gdv", "satellites.csv", "--gdv", "blocks.csv")
    assert change_m == pytest.approx(0.1 * G02_NADIR_DEG, abs=0.06)
    assert "with its scatter:\n  GPS-IIF L1: G063\n" in printed
    assert "GDV of the block on bands without a curve: G063." in Path("new").read_text()
    model = GdvModel.load("satellites.csv", "blocks.csv", satellite_metadata="metadata.snx")
    assert model.satellites.sigma_m("G063", "L1", 14) == pytest.approx(0.05)
    assert model.satellite_m("G061", "L1", 14) == -1.4
    assert [one.subject for one in model.substitutions] == [one.svn for one in ASSIGNMENTS[-2:]]


def test_a_block_of_another_datum_does_not_stand_in(inputs):
    table = result_table("block", "nadir_deg", {"GPS-IIF,L1": {0: "0,0", 14: "1.4,0.03"}})
    Path("blocks.csv").write_text(table.replace("a made-up", "another"))
    assert code_of_g03("--gdv", "satellites.csv", "--gdv", "blocks.csv")[0] == 0


def test_the_average_antenna_is_named_and_never_applied_without_a_satellites_curve(inputs):
    assert code_of_g03(*MODEL)[0] == pytest.approx(0.12)
    Path("receivers.csv").write_text(RECEIVERS.replace("SOME_ANTENNA", "AVERAGE"))
    change_m, printed = code_of_g03(*MODEL)
    assert change_m == 0
    assert float(Path("new").read_text().splitlines()[-2][3:17]) == pytest.approx(
        2e7 + 0.1 * G02_NADIR_DEG + 0.12, abs=1e-3
    )
    assert "stays in the codes: SOME_ANTENNA DOME L1" in printed
    assert "GDV of the average receiver antenna on L1." in Path("new").read_text()


def test_on_the_datum_of_the_eccentric_orbits_a_code_gets_both_curves_or_none(inputs):
    for name, table in (("satellites", SATELLITES), ("receivers", RECEIVERS)):
        Path(f"{name}.csv").write_text(
            table.replace("relative,a made-up datum", "absolute,the eccentric orbits")
        )
    assert code_of_g03(*MODEL)[0] == 0
    write(a=on_the_ground(header(3.04, types3("G", "C1C C2W")) + epoch3(0, {"G02": [2e7, 2e7]})).encode())
    assert "would add the datum's error:\n  GPS L2, 1 codes" in apply("a", *PRODUCTS, "-o", "b")
    first_m, second_m = map(float, Path("b").read_text().splitlines()[-1].split()[1:])
    assert (first_m - 2e7, second_m) == (pytest.approx(0.1 * G02_NADIR_DEG + 0.12, abs=1e-3), 2e7)


def test_a_block_is_not_listed_for_a_signal_that_the_satellite_lacks(inputs):
    Path("blocks.csv").write_text(
        result_table("block", "nadir_deg", {"GPS-IIF,L1": {0: "0,0", 14: "1,0.03"}})
    )
    codes = {"G02": [2e7, 2e7], "G03": [2e7]}
    write(a=on_the_ground(header(3.04, types3("G", "C2W C1C")) + epoch3(0, codes)).encode())
    assert "take their block's" not in apply("a", "--gdv", "blocks.csv", *PRODUCTS, "-o", "b")


@pytest.mark.parametrize("name", ["GARB00DNK_R_20200020000_01D_30S_MO.rnx", "garb0020.20D", "garb.crx"])
def test_garbage_under_the_name_of_an_observation_file_fails(inputs, name):
    write(obs_a=PLAIN)
    for one in (name, f"{name}.md5", "BRDC_MN.rnx"):
        Path("obs", one).write_bytes(b"words")
    with pytest.raises(GdvflowError, match=f"^1 file could not be corrected:\n  obs/{name}"):
        apply("obs", *PRODUCTS, "-o", "out")
    assert written() == ["a"]


@pytest.mark.parametrize("change", [["--reference", "phase-centre", "--antex", "phase.atx"], []])
def test_a_folder_never_mixes_models_or_reference_points(inputs, change):
    write(obs_b=PLAIN)
    apply("obs", *PRODUCTS, "-o", "out")
    write(obs_a=PLAIN)
    if not change:
        Path("receivers.csv").write_text(RECEIVERS.replace("0.16", "0.17"))
    with pytest.raises(GdvflowError, match="out/b was corrected with another model"):
        apply("obs", *PRODUCTS, *change, "-o", "out")
    assert written() == ["b"]
    assert "Wrote 2 files" in apply("obs", *PRODUCTS, *change, "-o", "out", "--force")


def test_orbits_beside_the_observations_are_pointed_out(mirror):
    write(obs_orbits=Path("orbits.sp3").read_bytes())
    with pytest.raises(GdvflowError, match="beside the observations count only if --orbits"):
        apply("obs", *PRODUCTS[2:], "-o", "out", "--offline")


def test_the_average_is_exported_under_the_names_that_are_given(inputs):
    export = ["export", "satellites.csv", "receivers.csv", *PRODUCTS[2:], "-o", "gdv.atx", "--antenna"]
    with pytest.raises(GdvflowError, match="MINE SCIS: the model has no curve of it"):
        command(*export, "mine scis")
    Path("receivers.csv").write_text(RECEIVERS.replace("SOME_ANTENNA", "AVERAGE"))
    with pytest.raises(GdvflowError, match="is no IGS name"):
        command(*export, "a name that is much too long")
    assert "matches no receiver to the model's AVERAGE" in command(*export, "mine scis")
    assert all(
        text in Path("gdv.atx").read_text() for text in ("--antenna", "MINE SCIS has the AVERAGE on L1")
    )
    model = GdvModel.load("gdv.atx")
    assert "MINE SCIS" in model.antennas
    assert model.receiver_m("MINE SCIS", "L1", 30, 0) == pytest.approx(0.12, abs=1e-4)
