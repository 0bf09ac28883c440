import gzip
from datetime import date
from itertools import combinations

import pytest

from catalogue_samples import sinex, site_id, site_log
from gdvflow.archives.catalogues import Mention, merge_catalogues, read_catalogue
from gdvflow.archives.spread import widest_spread
from gdvflow.errors import GdvflowError, InputError
from gdvflow.gnss.stations import Installation, Place, Span, Station, installed_on
from gdvflow.gnss.time import day_start_s
from shared_data import DATA, needs_real_data

PARIS, DENVER = Place(48.8, 2.3), Place(39.7, -105.0)


def mention(name, archive="", place=None, **more):
    return Mention(Station(name, archive or "mine", place, **more), archive)


def merged(*mentions):
    return [(station.name, station.archives, station.place) for station in merge_catalogues(mentions)]


def test_formats_are_told_by_content(tmp_path):
    (tmp_path / "a.csv").write_bytes(gzip.compress(sinex(SITE_ID=[site_id("aaaa")]).encode()))
    (tmp_path / "b.snx").write_text(site_log("BBBB00DEU"))
    (tmp_path / "c.log").write_text("station\nCCCC\n")
    (tmp_path / ".DS_Store").write_bytes(b"\0")
    assert {station.name for station in read_catalogue(tmp_path)} == {"AAAA", "BBBB00DEU", "CCCC"}


def test_the_newest_log_of_a_folder_ranks_first(tmp_path):
    (tmp_path / "aaaa_20160101.log").write_text(site_log(antenna="OLD"))
    (tmp_path / "AAAA00DEU_20200101.log").write_text(site_log(antenna="NEW"))
    assert read_catalogue(tmp_path)[0].antennas[-1].name == "NEW NONE"


def test_what_is_no_catalogue(tmp_path):
    with pytest.raises(InputError, match="folder without"):
        read_catalogue(tmp_path)
    with pytest.raises(InputError, match="cannot be read"):
        read_catalogue(tmp_path / "igs.snx")
    (tmp_path / "igs.snx").write_text("<html>\nstation\nHOME")
    with pytest.raises(InputError, match="web page"):
        read_catalogue(tmp_path / "igs.snx")


def test_the_first_catalogue_that_knows_a_day_decides():
    mine = mention("AAAA", antennas=(Installation("MINE", Span(day_start_s(date(2020, 1, 2)))),))
    (station,) = merge_catalogues([mine, mention("AAAA00FRA", "igs", antennas=(Installation("THEIRS"),))])
    assert station.equipment_on(date(2020, 1, 1), "antennas") == (("THEIRS",), "igs")
    assert station.equipment_on(date(2020, 1, 2), "antennas") == (("MINE",), "mine")


def test_a_short_name_joins_the_station_at_its_place():
    assert merged(
        mention("AAAA", "igs", PARIS), mention("AAAA00USA", "us", DENVER), mention("AAAA00FRA", "epn", PARIS)
    ) == [("AAAA00FRA", ["igs", "epn"], PARIS), ("AAAA00USA", ["us"], DENVER)]


def test_without_places_names_join_only_within_an_archive():
    assert merged(
        mention("AAAA", "igs", PARIS), mention("AAAA", "us", DENVER), mention("AAAA00USA", "us")
    ) == [
        ("AAAA", ["igs"], PARIS),
        ("AAAA00USA", ["us"], DENVER),
    ]
    assert len(merged(mention("AAAA", "igs", PARIS), mention("AAAA00USA", "us"))) == 2


def test_the_users_ambiguous_name_is_refused():
    with pytest.raises(GdvflowError, match="AAAA in mine could be AAAA00FRA or AAAA00USA"):
        merged(mention("AAAA"), mention("AAAA00FRA", "igs"), mention("AAAA00USA", "us"))


@needs_real_data
def test_mistyped_places_do_not_split_real_stations():
    files = (DATA / "metadata" / name for name in ("igs.snx.gz", "IGSNetwork.csv"))
    mentions = [Mention(station, "igs") for file in files for station in read_catalogue(file)]
    stations = {station.name: station for station in merge_catalogues(mentions)}
    assert len(stations) == len({mention.station.name[:4] for mention in mentions})
    assert stations["GCGO00USA"].place == Place(64.978, -147.499)


def test_spread_takes_one_station_from_each_cluster():
    places = {"EU1": PARIS, "EU2": Place(50, 5), "US1": DENVER, "US2": Place(41, -100), "AU": Place(-25, 135)}
    assert sorted(name[:2] for name in widest_spread(places, 3)) == ["AU", "EU", "US"]
    assert widest_spread(places | {"A": None}, 9)[-1] == "A"
    assert widest_spread({"EU": PARIS, "US": DENVER}, 1, taken=[Place(50, 5)]) == ["US"]
    assert widest_spread(places, -1) == []


@needs_real_data
def test_spread_of_real_stations_beats_the_first_by_name():
    stations = read_catalogue(DATA / "metadata" / "igs.snx.gz")
    places = {
        s.name: s.place
        for s in stations
        if installed_on(s.antennas, date(2019, 1, 1)) == ["TRM57971.00 NONE"]
    }

    def closest_pair_m(names):
        return min(places[first].distance_m(places[second]) for first, second in combinations(names, 2))

    def widest_hole_m(names):
        return max(min(place.distance_m(places[name]) for name in names) for place in places.values())

    chosen, naive = widest_spread(places, 8), sorted(places)[:8]
    assert chosen == widest_spread(dict(reversed(places.items())), 8)
    assert closest_pair_m(chosen) > 2 * closest_pair_m(naive)
    assert widest_hole_m(chosen) < widest_hole_m(naive)
