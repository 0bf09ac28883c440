"""Nothing is lost when a file cannot be written, or when the output names an input."""

import errno
import gzip
import os
import resource
import stat
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from exchange_samples import SATELLITES, command, on_the_ground, write_inputs
from gdvflow.cli.main import main
from gdvflow.errors import InputError, OutputError, one_line
from gdvflow.formats.parquet import write_parquet
from gdvflow.formats.rinex_obs.decompress import decompress_observations
from gdvflow.formats.store import write_arrays, write_json
from gdvflow.formats.table import write_table
from gdvflow.preprocess.pieces import decompress_pieces
from gdvflow.writing import replacing, write_file
from observation_samples import gps_epochs, gps_header

NOISE = np.random.default_rng(0).normal(size=1000)
METADATA = ["--satellite-metadata", "metadata.snx"]
EXPORT = ["export", "run", *METADATA, "--force", "-o"]
APPLY = [
    "apply",
    "old.gz",
    "--gdv",
    "run",
    "--orbits",
    "orbits",
    *METADATA,
    "--reference=com-arp",
    "--force",
    "-o",
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_inputs(tmp_path)
    rinex = on_the_ground(gps_header(3.04) + gps_epochs(3.04, *range(0, 1800, 30)))
    write_file(Path("old.gz"), gzip.compress(rinex.encode()))
    write_file(Path("orbits/day/a.sp3"), Path("orbits.sp3").read_bytes())
    write_file(Path("run/results/satellite_gdv.csv"), SATELLITES.encode())


@contextmanager
def room_for(n_bytes):
    """A limit on the size of files makes the system refuse a write halfway, as a full disk does."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (n_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


WRITERS = {
    "table": lambda path: write_table(path, pd.DataFrame({"x_m": NOISE})),
    "json": lambda path: write_json(path, "kind", {"x": NOISE.tolist()}),
    "arrays": lambda path: write_arrays(path, "kind", {"x": NOISE}, {}),
    "parquet": lambda path: write_parquet(path, "kind", {"x": NOISE}, {}),
    "decompress": lambda path: decompress_observations(Path("old.gz"), path),
    "export": lambda path: command(*EXPORT, path),
    "apply": lambda path: command(*APPLY, path),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_without_room_the_good_file_stays_and_nothing_is_left(writer):
    WRITERS[writer](Path("good"))
    before = contents()
    with pytest.raises(OutputError, match=r"^good: cannot be written: File too large$"), room_for(1000):
        WRITERS[writer](Path("good"))
    assert contents() == before


def test_a_comparison_without_room_for_its_figures_leaves_the_earlier_one_whole():
    write_file(Path("out/measures.csv"), b"earlier")
    before = contents()
    with pytest.raises(OutputError, match=r"^out: cannot be written"), room_for(30_000):
        command("compare", "run", "run", "--antenna", "G061", "-o", "out")
    assert contents() == before


def test_a_full_disk_is_not_recorded_as_a_broken_input():
    with pytest.raises(OutputError), room_for(1000):
        decompress_pieces([Path("old.gz")], Path("pieces"))


def test_the_command_ends_with_one_line(monkeypatch):
    monkeypatch.setattr("sys.argv", ["gdvflow", *EXPORT, "new.atx"])
    with (
        pytest.raises(SystemExit, match=r"^gdvflow: new.atx: cannot be written: File too large$"),
        room_for(1000),
    ):
        main()
    assert "No space left" in one_line(OSError(errno.ENOSPC, ""))
    assert one_line(OSError("a bug")) is None


def test_links_permissions_pipes_and_long_names_are_kept():
    Path("link").symlink_to("satellites.csv")
    Path("satellites.csv").chmod(0o640)
    write_file(Path("link"), b"new")
    assert Path("satellites.csv").read_bytes() == b"new"
    assert stat.S_IMODE(Path("satellites.csv").stat().st_mode) == 0o640
    os.mkfifo("pipe")
    with os.fdopen(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        write_file(Path("pipe"), b"through")
        assert pipe.read() == b"through"
    write_file(long := Path("ü" * 127), b"whole")
    assert long.read_bytes() == b"whole"


def test_an_error_about_another_file_keeps_its_name():
    with pytest.raises(FileNotFoundError, match="absent"), replacing(Path("new")) as unfinished:
        unfinished.write_bytes(Path("absent").read_bytes())
    with pytest.raises(OutputError, match=r"^old.gz/new: cannot be written"):
        write_file(Path("old.gz/new"), b"")


@pytest.mark.parametrize(
    ("start", "output"),
    [
        (APPLY, "orbits/day/a.sp3"),
        (APPLY, "linked.sp3"),
        (APPLY, "orbits/damaged.gz"),
        (APPLY, "run/results/satellite_gdv.csv"),
        (EXPORT, "run/results/satellite_gdv.csv"),
        (EXPORT, "run/work/solution.npz"),
        (EXPORT, "other/results/summary.csv"),
    ],
)
def test_force_overwrites_no_input_and_no_file_of_a_run(start, output):
    Path("orbits.sp3").rename("linked.sp3")
    Path("orbits/link").symlink_to("../linked.sp3")
    for name in (
        "run/work/solution.npz",
        "other/results/summary.csv",
        "other/provenance/results/summary.csv.json",
    ):
        write_file(Path(name), b"{}")
    write_file(Path("orbits/damaged.gz"), b"\x1f\x8b damaged")
    before = contents()
    with pytest.raises(InputError, match="never overwritten"):
        command(*start, output)
    assert contents() == before


@pytest.mark.parametrize(("start", "output"), [(APPLY, "orbits/new.gz"), (EXPORT, "run/results/new.atx")])
def test_force_replaces_the_commands_own_output_in_such_a_folder(start, output):
    command(*start, output)
    first = Path(output).read_bytes()
    Path("run/results/satellite_gdv.csv").write_text(SATELLITES.replace("1.35", "1.2"))
    command(*start, output)
    assert Path(output).read_bytes() != first


def test_a_comparison_does_not_overwrite_its_input():
    Path("differences.csv").write_text(SATELLITES)
    before = contents()
    with pytest.raises(InputError, match="never overwritten"):
        command("compare", "differences.csv", "run", "--antenna", "G061", "-o", ".")
    assert contents() == before
