"""Preprocessing of real files, against another program, other orbits and planted slips."""

import runpy
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pytest

from gdvflow.formats.orbit_store import write_orbits
from gdvflow.formats.rinex_obs.decompress import decompress_observations
from gdvflow.formats.rinex_obs.reader import read_observations
from gdvflow.gnss.signals import SYSTEM_NAMES
from gdvflow.gnss.time import day_start_s
from gdvflow.preprocess.products import orbits_of_day
from shared_data import DATA, ROOT, needs_real_data
from station_day_samples import Bench

pytestmark = needs_real_data

METADATA = DATA / "metadata" / "igs_satellite_metadata.snx"
ESBC_DAY = date(2020, 6, 25)
ESBC = DATA / "esbc-2020" / "ESBC00DNK_R_20201770000_01D_30S_MO.crx.gz"
ESBC_BROADCAST = DATA / "esbc-2020" / "ESBC00DNK_R_20201770000_01D_MN.rnx.gz"
ESBC_PRECISE = DATA / "esbc-2020" / "Sta21114.sp3.gz"
BELE = DATA / "bele-2024" / "BELE00BRA_R_20240100000_01D_30S_MO.crx.gz"
BELE_BROADCAST = DATA / "bele-2024" / "BRDC00IGS_R_20240100000_01D_MN.rnx.gz"


@pytest.fixture(scope="module")
def esbc(tmp_path_factory):
    """The first two hours as they are in the file, their bench, and their result from broadcast orbits."""
    folder = tmp_path_factory.mktemp("esbc")
    path = folder / "esbc.rnx"
    decompress_observations(ESBC, path)
    text = path.read_bytes()
    path.write_bytes(text[: text.index(b"> 2020 06 25 02")].replace(b"25    23    59", b"25     1    59"))
    bench = Bench(folder, ESBC_DAY, [ESBC_BROADCAST], [], METADATA)
    return path, bench, bench.run(path, phase_corrections=False)


@pytest.mark.filterwarnings("ignore:Mean of empty slice")
def test_cmc_without_corrections_is_that_of_gnssmultipath(esbc):
    peer = pytest.importorskip("gnssmultipath")
    from gnssmultipath.constants import build_frequency_overview
    from gnssmultipath.estimateSignalDelays import estimateSignalDelays

    path, _, result = esbc
    read = peer.readRinexObs(str(path))
    frequencies = build_frequency_overview(read.GNSSsystems, read.GLO_Slot2ChannelMap)
    numbers = {letter: number for number, letter in read.GNSSsystems.items()}
    cases = [("G", "L1", "1C", "2W"), ("G", "L5", "5Q", "1C"), ("R", "G2", "2P", "1C")]
    cases += [("E", "E1", "1C", "5Q"), ("E", "E5b", "7Q", "1C"), ("C", "B3", "6I", "2I")]
    for letter, band, own, other in cases:
        number = numbers[letter]
        theirs_m = estimateSignalDelays(
            *(kind + mode for kind in "CL" for mode in (own, other)),
            *(frequencies[number][int(mode[0]) - 1] for mode in (own, other)),
            *(
                read.nepochs,
                int(np.ravel(read.max_sat)[number - 1]),
                read.GNSS_SVs[letter],
                read.obsCodes[number],
            ),
            *(read.GNSS_obs[letter], letter, read.tInterval, 0, 0),
        )[1]
        ours = result.cmc.query(
            f"system == '{SYSTEM_NAMES[letter]}' and band == '{band}' and tracking_mode == '{own}'"
        )
        ours = ours[ours["svn"] != "R720"]  # its L2P has gaps, so that we take the phase L2C
        compared = 0
        for (svn, _), arc in ours.groupby(["svn", "arc"], observed=True):
            epochs = np.rint((arc["time_s"] - day_start_s(ESBC_DAY)) / 30).astype(int)
            difference_m = (
                arc["cmc_m"].to_numpy() - theirs_m[epochs, int(result.summary.satellites[svn]["prn"][1:])]
            )
            if not np.isnan(difference_m).any():  # it blanks the epoch at which it cuts an arc
                assert np.ptp(difference_m) < 1e-5, (svn, band)
                compared += len(arc)
        assert compared > max(400, 0.6 * len(ours)), band


def test_broadcast_and_precise_orbits_give_the_same_angles(esbc, tmp_path):
    path, bench, broadcast = esbc
    write_orbits(tmp_path / "npz", *orbits_of_day([ESBC_PRECISE], ESBC_DAY))
    precise = bench.run(
        path, products=replace(bench.products, orbits=tmp_path / "npz"), phase_corrections=False
    )
    assert "broadcast orbit" in set(broadcast.reasons("fallback")) - set(precise.reasons("fallback"))
    both = broadcast.cmc.merge(precise.cmc, on=["time_s", "svn", "band", "tracking_mode"])
    assert len(both) > 0.8 * len(broadcast.cmc)
    assert set(both["system_x"]) >= {"GPS", "GLONASS", "Galileo", "BeiDou"}
    for name in ("elevation_deg", "azimuth_deg", "nadir_deg"):
        assert np.abs((both[f"{name}_x"] - both[f"{name}_y"] + 180) % 360 - 180).max() < 0.01


def test_a_zero_position_is_solved_from_real_codes(esbc):
    path, bench, expected = esbc
    observations = read_observations(path).segments[0]
    observations.site = replace(observations.site, position_m=(0, 0, 0))
    found = bench.run(observations, phase_corrections=False).summary
    assert found.latitude_deg == pytest.approx(expected.summary.latitude_deg, abs=3e-4)
    assert found.longitude_deg == pytest.approx(expected.summary.longitude_deg, abs=5e-4)


@cache
def carriers(observations, orbits):
    read_carriers = runpy.run_path(str(ROOT / "benchmarks" / "slips.py"))["read_carriers"]
    found = dict(read_carriers(observations, METADATA, [orbits]))
    assert list(found) == ["GPS", "GLONASS", "Galileo", "BeiDou"]
    return found.values()


@pytest.mark.parametrize(
    ("files", "cycles", "at_most"),
    [
        ((ESBC, ESBC_BROADCAST), (1, 0), 0),
        ((ESBC, ESBC_BROADCAST), (1, 1), 0.01),
        ((ESBC, ESBC_BROADCAST), (9, 7), 0),
        ((BELE, BELE_BROADCAST), (1, 0), 0.005),
        ((BELE, BELE_BROADCAST), (1, 1), 0.1),
        ((BELE, BELE_BROADCAST), (9, 7), 0.005),
    ],
)
def test_planted_slips_are_found(files, cycles, at_most):
    for pair in carriers(*files):
        missed, planted = pair.missed(cycles, rounds=1)
        assert planted > 150
        assert missed <= at_most * planted


@pytest.mark.parametrize(
    ("files", "per_1000", "lost"), [((ESBC, ESBC_BROADCAST), 0.2, 0.02), ((BELE, BELE_BROADCAST), 4, 0.1)]
)
def test_arcs_are_not_shredded(files, per_1000, lost):
    for pair in carriers(*files):
        before, after = pair.shares_in_long_arcs()
        assert pair.cuts_per_1000()[1] < per_1000
        assert before - after < lost


def test_no_odd_file_fails_the_job(bench):
    """The bench has neither their days nor their antennas, so each must get as far as saying so."""
    paths = sorted((DATA / "odd").iterdir())
    assert len(paths) >= 12
    for path in paths:
        assert bench.run(path).summary.reason
