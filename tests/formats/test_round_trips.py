"""Whatever is written comes back, for the formats whose own tests use fixed examples."""

import math
from contextlib import suppress
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from catalogue_samples import installed, sinex, site_log
from file_samples import RECEIVER, SAMPLES, SATELLITE, clock_file
from gdvflow.errors import InputError
from gdvflow.formats.antenna_store import read_antennas, write_antennas
from gdvflow.formats.clock_store import read_clocks, write_clocks
from gdvflow.formats.compression import read_bytes, write_compressed_like
from gdvflow.formats.orbit_store import read_orbits, write_orbits
from gdvflow.formats.parquet import Labels, read_about, write_parquet
from gdvflow.formats.pose_table import Poses, format_poses, read_poses
from gdvflow.formats.rinex_clock import read_rinex_clock
from gdvflow.formats.rinex_nav import read_navigation
from gdvflow.formats.satellite_metadata import read_assignments, write_assignments
from gdvflow.formats.satellite_table import read_satellite_table
from gdvflow.formats.site_log import read_site_log
from gdvflow.formats.station_sinex import read_station_sinex
from gdvflow.formats.station_table import read_station_table
from gdvflow.formats.table import read_table, write_table
from gdvflow.gnss.antennas import Antenna
from gdvflow.gnss.clocks import Clock
from gdvflow.gnss.satellites import Assignment
from gdvflow.gnss.time import day_start_s
from packers import PACKERS
from product_samples import (
    START_S,
    assert_same_antennas,
    circle_track,
    damaged,
    navigation_file,
    navigation_record,
    pattern,
    seeded,
)

few = settings(seeded, max_examples=30)


def spelt(alphabet, shortest, longest):
    return st.text(alphabet, min_size=shortest, max_size=longest)


def fixed_point(limit, scale):
    return st.integers(-limit, limit).map(lambda whole: whole / scale)


prns = st.builds("{}{:02}".format, st.sampled_from("GECJ"), st.integers(1, 99))
codes = spelt("ABZ019", 4, 4)
antennas = st.builds("A{} {}".format, spelt("AZ09._/", 1, 14), spelt("ANOZ", 4, 4))
days = st.dates(date(1981, 1, 1), date(2049, 12, 31))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "file"


def in_columns(antenna):
    return "{:16}{}".format(*antenna.split())


@few
@given(prns, st.lists(fixed_point(10**9, 1e6), min_size=19, max_size=19), st.integers(0, 86_399))
def test_navigation(path, prn, values, toe):
    clock, elements = values[:3], [*values[3:10], toe, *values[11:]]
    record = navigation_record(f"{prn} 2020 01 05 12 00 00", [*clock, 0, *elements, *[0] * 9])
    path.write_text(navigation_file("3.05", "N", [record]))
    (found,) = read_navigation(path).ephemerides
    assert (found.prn, list(found.clock), list(found.orbit)) == (prn, clock, elements)
    assert found.reference_s == START_S + toe + 14 * (prn[0] == "C")


@few
@given(st.dictionaries(st.tuples(prns, st.integers(0, 1439)), fixed_point(10**9, 1e12), min_size=1))
def test_clocks_and_their_store(path, offsets_s):
    path.write_text(clock_file([(*key, offset_s) for key, offset_s in offsets_s.items()]))
    write_clocks(path, read_rinex_clock(path), ["a note"])
    clocks, notes = read_clocks(path)
    found = {
        (prn, (time_s - START_S) / 60): offset_s
        for prn, clock in clocks.items()
        for time_s, offset_s in zip(clock.times_s, clock.offsets_s, strict=True)
    }
    assert (found, notes) == (offsets_s, ["a note"])


@few
@given(codes, antennas, days)
def test_the_three_catalogues(path, code, antenna, day):
    spelling = {
        read_station_sinex: sinex(SITE_ANTENNA=[installed(code, in_columns(antenna), f"{day:%y:%j}:00000")]),
        read_station_table: f"station;antenna;start\n{code};{antenna};{day:%d.%m.%Y}",
        lambda path: [read_site_log(path)]: site_log(code, in_columns(antenna)).replace(
            "2015-06-10T13:00Z", str(day)
        ),
    }
    for read, text in spelling.items():
        path.write_text(text)
        (station,) = read(path)
        assert station.name == code
        assert (antenna, day_start_s(day)) in [(it.name, it.span.start_s) for it in station.antennas]


@few
@given(
    st.dictionaries(st.integers(1, 34), st.integers(-3000, 3000), min_size=1),
    st.sampled_from([("m", 1000), ("cm", 10), ("mm", 1)]),
    st.sampled_from([str, str.lower, str.upper]),
)
def test_satellite_table_in_any_unit_and_case(path, corrections_mm, unit, case):
    rows = [f"E211,E5a,{half / 2},{mm / unit[1]} {unit[0]},Absolute" for half, mm in corrections_mm.items()]
    path.write_text(case("\n".join([f"SVN,Band,Nadir (deg),Correction ({unit[0]}),Datum", "-,-,-", *rows])))
    curve = read_satellite_table(path)["E211", "E5a"]
    found = dict(zip(2 * curve.nadir_deg, curve.correction_m, strict=True))
    assert (found, curve.datum) == ({0: 0} | {n: mm / 1000 for n, mm in corrections_mm.items()}, "absolute")


@few
@given(st.lists(st.tuples(*[fixed_point(2000, 1000)] * 6), min_size=2, max_size=5), st.booleans())
def test_poses(path, rows, simulated):
    numbers, start_s = np.array(rows), START_S + 4.5 * np.arange(len(rows))
    poses = Poses(start_s, start_s + 2.25, *numbers.T[:3], numbers[:, 3:], simulated)
    path.write_bytes(format_poses(poses))
    np.testing.assert_equal(vars(read_poses(path)), vars(poses))


@few
@given(st.dictionaries(prns, st.integers(1, 20), max_size=4))
def test_orbit_store(path, lengths):
    orbits = {prn: circle_track(np.arange(n) * 900, n, (START_S + n,)) for prn, n in lengths.items()}
    write_orbits(path, orbits, [])
    np.testing.assert_equal(
        *({prn: vars(one) for prn, one in it.items()} for it in (read_orbits(path), orbits))
    )


@few
@given(st.lists(st.tuples(antennas, st.text(max_size=5), st.sampled_from([0, 2, 5])), max_size=4))
def test_antenna_store(path, rows):
    written = [Antenna(name, {"G01": pattern(0.1, n), "E05": pattern(n)}, serial) for name, serial, n in rows]
    write_antennas(path, written)
    assert_same_antennas(read_antennas(path, [name.split()[0] for name, *_ in rows]), written)


@few
@given(st.lists(st.tuples(st.floats(), st.booleans(), st.integers(0, 2))), st.text())
def test_parquet(path, rows, text):
    names = ["L1", "Tromsø", "L1"]
    values, flags, picks = (
        np.array([row[n] for row in rows], kind) for n, kind in enumerate((float, bool, int))
    )
    write_parquet(
        path, "kind", {"value": values, "flag": flags, "name": Labels(names, picks)}, {"text": text}
    )
    table = pd.read_parquet(path)
    np.testing.assert_equal([table["value"].to_numpy(), table["flag"].to_numpy()], [values, flags])
    assert (list(table["name"]), read_about(path, "kind")) == ([names[n] for n in picks], {"text": text})


@few
@given(st.sampled_from(list(PACKERS)), st.binary().map(b"text".__add__))
def test_compression(tmp_path, packing, content):
    model, plain, packed = (tmp_path / name for name in ("model", "plain", "packed"))
    model.write_bytes(PACKERS[packing](SAMPLES["SP3"]))
    plain.write_bytes(content)
    write_compressed_like(model, plain, packed, "member")
    assert (read_bytes(packed), packed.read_bytes()[:2] == b"te") == (content, packing == "plain")


STORES = {
    "orbits": (lambda path: write_orbits(path, {"G01": circle_track([0, 900])}, []), read_orbits),
    "clocks": (lambda path: write_clocks(path, {"G01": Clock(np.ones(1), np.ones(1), "")}, []), read_clocks),
    "antennas": (
        lambda path: write_antennas(path, [RECEIVER, SATELLITE]),
        lambda path: read_antennas(path, []),
    ),
    "assignments": (
        lambda path: write_assignments(path, [Assignment("G", "G", "", 0, math.inf)]),
        read_assignments,
    ),
    "parquet": (
        lambda path: write_parquet(path, "a", {"x": np.ones(3)}, {}),
        lambda path: read_about(path, "a"),
    ),
    "csv": (
        lambda path: write_table(path, pd.DataFrame({"svn": ["G063"], "up_m": [1], "n_a": [2]})),
        read_table,
    ),
}


@pytest.mark.parametrize("store", STORES)
@settings(seeded, max_examples=60)
@given(data=st.data())
def test_a_damaged_store_gives_our_error_or_its_kind_of_content(path, store, data):
    write, read = STORES[store]
    write(path)
    kind = type(read(path))
    path.write_bytes(data.draw(damaged(path.read_bytes())))
    with suppress(InputError):
        assert type(read(path)) is kind
