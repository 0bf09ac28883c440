"""Under a cap, the datum from eccentric orbits prefers the stations whose files show these satellites."""

import gzip

import hatanaka
import numpy as np
import pytest

from archive_servers import status
from download_samples import DAY, new_run, own_archive, put, stored
from gdvflow.archives.candidates import ArchiveStations
from gdvflow.archives.download_settings import ArchiveSettings
from gdvflow.archives.registry import load_archives
from gdvflow.archives.selection import select_stations
from gdvflow.archives.selection_settings import SelectionSettings
from gdvflow.archives.tracking import Tracking, tracking_probe
from gdvflow.campaign.downloads import prefers_eccentric
from gdvflow.campaign.loader import check_campaign, read_settings
from gdvflow.formats.sp3 import format_sp3
from gdvflow.gnss.orbits import Track
from gdvflow.gnss.stations import Place
from observation_samples import START_S, epoch3, header, types3
from shared_data import ROOT

UNDER, OPPOSITE = Place(0, 0), Place(0, 180)
"""Both satellites are overhead at the one at midnight, and at the other at noon."""
DUAL, SINGLE = [1e8, 8e7], [1e8, None]
SEEN = {
    Tracking.ECCENTRIC: {"E05": DUAL, "E14": DUAL},
    Tracking.CIRCULAR: {"E05": SINGLE, "E14": DUAL},
    Tracking.NO_GALILEO: {},
}


def orbits(swing=0.16):
    """The eccentric satellite is E05, and E14 is circular."""
    since_s = np.arange(0, 86_401, 900.0)
    angle = 2 * np.pi * since_s / 86_400
    direction = np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
    radii_m = {"E05": 28e6 * (1 + swing * np.cos(2 * angle)), "E14": np.full_like(angle, 29.6e6)}
    return format_sp3(
        {prn: Track(START_S + since_s, r[:, None] * direction, 0 * r, "", True) for prn, r in radii_m.items()}
    )


def observations(seen, seconds=range(0, 86_400, 600)):
    epochs = "".join(epoch3(second, {"G01": DUAL} | seen) for second in seconds)
    text = header(3.04, types3("G", "L1C L2W") + types3("E", "L1C L5Q")) + epochs
    return gzip.compress(hatanaka.rnx2crx(text.encode()))


@pytest.fixture
def probe(http, cache):
    http.put("orbits.sp3", orbits())
    overrides = {"orbits": ArchiveSettings(urls=(f"{http.origin}/orbits.sp3",))}
    source = load_archives(ROOT / "config/archives.yaml", overrides)["orbits"]
    return tracking_probe([DAY], [own_archive(http)], source, new_run(cache))


@pytest.mark.parametrize("expected", SEEN)
@pytest.mark.parametrize("place", [UNDER, OPPOSITE])
def test_the_start_of_a_file_tells_if_a_satellite_is_up_and_else_all_of_it(
    http, cache, probe, place, expected
):
    put(http, "TEST00DEU", content=observations(SEEN[expected]))
    assert probe("TEST00DEU", [], place, [DAY]) is expected
    assert [path.name.endswith(".head") for path in stored(cache) if "TEST" in path.name] == [place == UNDER]


def test_a_satellite_below_the_horizon_or_a_missing_file_or_place_is_no_evidence(http, probe):
    put(http, "TEST00DEU", content=observations(SEEN[Tracking.CIRCULAR], range(0, 3600, 30)))
    for station, place in (("TEST00DEU", OPPOSITE), ("TEST00DEU", None), ("GONE00DEU", UNDER)):
        assert probe(station, [], place, [DAY]) is Tracking.UNKNOWN


def test_an_outage_leaves_the_tracking_unknown(http, probe):
    put(http, "TEST00DEU", content=observations(SEEN[Tracking.ECCENTRIC]))
    http.inject(status(503))
    assert probe("TEST00DEU", [], UNDER, [DAY]) is Tracking.UNKNOWN


def test_own_orbits_serve_and_circular_ones_give_a_warning(tmp_path, cache, caplog):
    files = [tmp_path / "orbits.sp3", tmp_path / "README"]
    files[1].write_text("no orbits")
    for swing, is_eccentric in ((0.16, True), (0.05, False)):
        files[0].write_bytes(orbits(swing))
        assert (tracking_probe([DAY], [], files, new_run(cache)) is not None) == is_eccentric
        assert ("no eccentric Galileo satellite" in caplog.text) != is_eccentric


@pytest.mark.parametrize("key", ["max_stations", "max_per_antenna"])
def test_a_cap_takes_the_trackers_first_and_the_table_says_why(http, probe, tmp_path, key):
    kinds = {
        "AAAA00DEU": Tracking.NO_GALILEO,
        "BBBB00DEU": Tracking.CIRCULAR,
        "CCCC00DEU": Tracking.ECCENTRIC,
    }
    for name, kind in kinds.items():
        put(http, name, content=observations(SEEN[kind]))
    rows = "".join(
        f"{name},SOME_ANTENNA DOME,0,{east}\n" for name, east in zip(kinds, (40, 1, 0), strict=True)
    )
    (tmp_path / "own.csv").write_text("station,antenna,latitude_deg,longitude_deg\n" + rows)
    told = {"own": ArchiveStations([tmp_path / "own.csv"], list(kinds))}

    def select(cap, probe):
        return select_stations(SelectionSettings(**{key: cap}), [DAY], told, probe=probe)

    assert select(1, None)["selected"].tolist() == [True, False, False]
    assert select(2, probe)["selected"].tolist() == [False, True, True]
    assert select(1, probe)["reason"].tolist() == [
        f"beyond {key}; does not track Galileo",
        f"beyond {key}; tracks Galileo without the eccentric satellites",
        "passes every filter; tracks the eccentric satellites",
    ]


def test_the_datum_switches_the_preference_on():
    path = ROOT / "config/campaigns/absolute.yaml"
    settings = read_settings(path)
    assert prefers_eccentric(check_campaign(settings, path))
    assert not prefers_eccentric(check_campaign(settings | {"datum": None}, path))
