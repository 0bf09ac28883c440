import json
from dataclasses import asdict
from datetime import date
from itertools import combinations

import pandas as pd
import pytest

from catalogue_samples import installed, sinex, site_id
from gdvflow.archives.candidates import ArchiveStations
from gdvflow.archives.selection import SelectedStation, equipment_conflict, select_stations, stations_of_day
from gdvflow.archives.selection_settings import Region, SelectionSettings
from gdvflow.errors import GdvflowError, InputError
from gdvflow.formats.rinex_obs.header import read_header
from gdvflow.formats.table import read_table, write_table
from gdvflow.gnss.observations import Site
from gdvflow.gnss.stations import Place
from gdvflow.gnss.time import days_between
from shared_data import DATA, needs_real_data

DAYS = days_between(date(2020, 1, 1), date(2020, 1, 5))
HEADER = "station,antenna,receiver,latitude_deg,longitude_deg,network,start,end\n"
WORLD = """\
PARI00FRA,AOAD/M_T NONE,LEICA GR25,48.8,2.3,core,,
BRUS00BEL,AOAD/M_T SCIS,SEPT POLARX5,50.8,4.4,,,
FIJI00FJI,AOAD/M_T NONE,SEPT POLARX5TR,-18,178,,,
SAMO00WSM,LEIAR25.R3 LEIT,LEICA GR50,-14,-172,core,,
GONE00USA,LEIAR25.R3 LEIT,LEICA GR50,40,-100,,,2019-12-31
"""
ON_THE_EQUATOR = Site("", "Trimble NetR9", "TRM59800.00 SCIS", (6_378_137.0, 0.0, 0.0))
IGS = {"igs": ArchiveStations([DATA / "metadata" / "igs.snx.gz"])}


@pytest.fixture
def archive(tmp_path):
    def make(text=WORLD, listed=()):
        path = tmp_path / f"catalogue{len(list(tmp_path.iterdir()))}"
        path.write_text(text if text.startswith("%") else HEADER + text)
        return ArchiveStations([path], listed)

    return make


def select(archives, read_site=None, days=DAYS, **settings):
    return select_stations(SelectionSettings(**settings), days, archives, read_site, threads=2)


def chosen(table, day=DAYS[0]):
    return " ".join(name[:4] for name in stations_of_day(table, day))


def rows(table, *columns):
    return list(table[list(columns)].itertuples(index=False, name=None))


@pytest.mark.parametrize(
    ("settings", "expected", "reason"),
    [
        ({}, "BRUS FIJI PARI SAMO", "not in operation"),
        ({"antennas": ["aoad/m_t"]}, "BRUS FIJI PARI", "other antenna"),
        ({"antennas": ["AOAD/M_T        SCIS", "LEIAR25.R?"]}, "BRUS SAMO", "other antenna"),
        ({"receivers": ["SEPT POLARX5"]}, "BRUS", "other receiver"),
        ({"receivers": ["leica*"], "antennas": ["AOAD/M_T"]}, "PARI", "other receiver"),
        ({"networks": ["Core"]}, "PARI SAMO", "in none of the networks"),
        ({"region": Region(south_deg=49)}, "BRUS", "outside the region"),
        ({"region": Region(west_deg=170, east_deg=-170)}, "FIJI SAMO", "outside the region"),
        ({"exclude": ["pari", "FIJI00FJI", "SAMO00USA"]}, "BRUS SAMO", "in exclude"),
        ({"antennas": ["LEI*"], "include": ["BRUS", "XTRA"]}, "BRUS SAMO XTRA", "in include"),
        ({"stations": ["PARI", "SAMO00WSM"], "antennas": ["AOAD/M_T"]}, "PARI", "other antenna"),
        ({"max_per_antenna": 2, "include": ["BRUS"]}, "BRUS FIJI SAMO", "beyond max_per_antenna"),
    ],
)
def test_filters(archive, settings, expected, reason):
    table = select({"igs": archive()}, **settings)
    assert chosen(table) == expected
    assert reason in set(table["reason"])
    assert set(table.groupby("station")["n_days"].sum()) == {len(DAYS)}


def test_a_list_of_stations_needs_no_catalogue():
    archives = {"mine": ArchiveStations(), "igs": ArchiveStations()}
    expected = SelectedStation(["mine", "igs"], "", "", "")
    for read_site in (None, lambda *_: None):
        table = select(archives, read_site, stations=["abmf00glp", "0123"])
        assert stations_of_day(table, DAYS[-1]) == {"0123": expected, "ABMF00GLP": expected}


def test_files_are_sought_where_a_station_is_named_or_none_is(archive):
    archives = {"mine": ArchiveStations(), "ga": ArchiveStations(listed=["FIJI00FJI"]), "igs": archive()}
    table = select(archives, stations=["FIJI", "PARI", "XTRA"])
    assert list(table["archives"]) == ["mine; ga; igs", "mine; igs", "mine; ga; igs"]


def test_the_users_catalogue_outranks_the_archives(archive):
    (own,) = archive("PARI,TRM59800.00 NONE,,,,,2020-01-03,\n").catalogues
    table = select({"igs": archive()}, catalogues=[str(own)], stations=["PARI"])
    assert rows(table, "station", "start", "antenna", "receiver", "source") == [
        ("PARI00FRA", "2020-01-01", "AOAD/M_T NONE", "LEICA GR25", "catalogue1"),
        ("PARI00FRA", "2020-01-03", "TRM59800.00 NONE", "LEICA GR25", "catalogue0; catalogue1"),
    ]


def test_a_day_with_two_antennas_is_left_out_and_one_with_two_receivers_is_not(archive):
    history = sinex(
        SITE_ID=[site_id("aaaa")],
        SITE_ANTENNA=[installed("aaaa", "OLD"), installed("aaaa", "NEW", "20:002:50000")],
        SITE_RECEIVER=[installed("aaaa", "ONE"), installed("aaaa", "TWO", "20:004:50000")],
    )
    assert rows(select({"igs": archive(history)}), "n_days", "antenna", "receiver", "selected") == [
        (1, "OLD NONE", "ONE", True),
        (1, "OLD NONE; NEW NONE", "ONE", False),
        (1, "NEW NONE", "ONE", True),
        (1, "NEW NONE", "ONE; TWO", True),
        (1, "NEW NONE", "TWO", True),
    ]


def test_each_systems_period_gets_its_own_stations(archive):
    gps, beidou = DAYS, days_between(date(2019, 6, 1), date(2019, 6, 7))
    text = "OLD1,A,,0,0,,,2019-12-31\nOLD2,A,,0,9,,,2019-12-31\nNEW1,A,,0,90,,2020-01-01,\nBOTH,A,,0,1,,,\n"
    table = select({"igs": archive(text)}, days=[*gps, *beidou, *gps[:3]], max_per_antenna=2)
    assert [chosen(table, day) for day in (beidou[0], date(2019, 9, 1), gps[-1])] == [
        "BOTH OLD2",
        "",
        "BOTH NEW1",
    ]


def test_the_cap_prefers_stations_with_files_on_all_days(archive):
    assert "FIJI" in chosen(select({"igs": archive()}, max_per_antenna=2))
    late = archive(WORLD.replace("178,,,", "178,,2020-01-02,"))
    unlisted = archive(listed=["PARI00FRA", "BRUS00BEL"])
    for igs in (late, unlisted):
        assert chosen(select({"igs": igs}, max_per_antenna=2), DAYS[-1]) == "BRUS PARI SAMO"


def test_headers_are_read_only_where_they_can_matter(archive):
    asked = []

    def read_site(station, archives, day):
        asked.append((station, archives, day))
        return ON_THE_EQUATOR

    archives = {"igs": archive(), "ga": ArchiveStations(listed=["NEWW00AUS", "SKIP00AUS", "FIJI00FJI"])}
    table = select(archives, read_site, antennas=["TRM*"], exclude=["SKIP"])
    assert asked == [("NEWW00AUS", ["ga"], DAYS[2])]
    assert rows(table[table["selected"]], "station", "n_days", "receiver", "source", "longitude_deg") == [
        ("NEWW00AUS", 5, "TRIMBLE NETR9", "RINEX header", 0)
    ]


def test_a_header_stands_for_a_month_at_most():
    def read_site(station, archives, day):
        return Site("", "", "OLD NONE" if day.month == 1 else "NEW NONE")

    days = days_between(date(2020, 1, 1), date(2020, 2, 20))
    table = select({"ga": ArchiveStations(listed=["AAAA"])}, read_site, days, antennas=["NEW"])
    assert rows(table, "start", "selected") == [("2020-01-01", False), ("2020-02-01", True)]


def test_absent_and_broken_files_give_way_to_other_days():
    def read_site(station, archives, day):
        if day == DAYS[0]:
            raise InputError("a.crx", "is empty")
        return ON_THE_EQUATOR if (station, day) == ("LATE", DAYS[-1]) else None

    table = select({"ga": ArchiveStations(listed=["LATE", "NONE"])}, read_site, antennas=["TRM*"])
    assert rows(table, "station", "reason") == [("LATE", "passes every filter"), ("NONE", "antenna unknown")]


def test_an_outage_does_not_pass_for_a_smaller_network(archive):
    def read_site(station, archives, day):
        raise GdvflowError("ga is unreachable")

    with pytest.raises(GdvflowError, match="unreachable"):
        select({"igs": archive(), "ga": ArchiveStations(listed=["NEWW00AUS"])}, read_site)


@pytest.mark.parametrize("listed", ["AAAA", "AAAA00GHA"])
def test_a_headers_place_shows_that_two_archives_hold_one_station(archive, listed):
    archives = {"igs": archive("AAAA,A NONE,,0,0.1,,,\n"), "ga": ArchiveStations(listed=[listed])}
    table = select(archives, lambda *_: ON_THE_EQUATOR)
    assert rows(table, "station", "antenna", "archives") == [(listed, "A NONE", "igs; ga")]


def test_of_namesakes_only_those_with_long_names_are_all_selected(archive):
    texts = ("AAAA,A,,0,0,,,\nBBBB00FRA,A,,0,0,,,\n", "AAAA,A,,50,50,,,\nBBBB00USA,A,,50,50,,,\n")
    table = select({"igs": archive(texts[0]), "epn": archive(texts[1])})
    assert rows(table[~table["selected"]], "station", "archives", "reason") == [
        ("AAAA", "epn", "a selected station has the same name")
    ]


def test_an_empty_selection_says_why(archive):
    with pytest.raises(GdvflowError, match=r"(?s)other antenna: 4, not in operation: 1.*mean AOAD/M_T\?"):
        select({"igs": archive()}, antennas=["AOAD/MT"])
    with pytest.raises(GdvflowError, match="name them under stations"):
        select({"mine": ArchiveStations()})
    with pytest.raises(GdvflowError, match=r"networks: cor is neither .* did you mean core"):
        select({"igs": archive()}, networks=["cor"])


def test_a_name_that_matches_nothing_gets_a_warning(archive, caplog):
    select({"igs": archive()}, exclude=["PARY00FRA"], receivers=["LEICA*"])
    assert caplog.messages == ["exclude: PARY00FRA matches no candidate; did you mean PARI00FRA?"]


def test_the_table_survives_its_file(archive, tmp_path):
    table = select({"igs": archive()}, include=["0123"])
    write_table(tmp_path / "selection.csv", table)
    read = read_table(tmp_path / "selection.csv")
    pd.testing.assert_frame_equal(read, table)
    assert stations_of_day(read, DAYS[1]) == stations_of_day(table, DAYS[1])


def test_settings_survive_json():
    settings = SelectionSettings(stations=("alic",), region=Region(south_deg=-30), max_per_antenna=3)
    assert SelectionSettings(**json.loads(json.dumps(asdict(settings)))) == settings
    assert settings.has_filters
    assert not SelectionSettings(stations=("alic",)).has_filters


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"stations": ["../x"]}, "stations: .* not a station name"),
        ({"stations": [1234]}, "in quotes"),
        ({"antennas": "AOAD/M_T"}, "must be a list"),
        ({"max_per_antenna": 0}, "1 or more"),
        ({"include": ["ALIC"], "exclude": ["ALIC00AUS"]}, "both include and exclude"),
        ({"include": ["ALIC"], "stations": ["ABMF"]}, "not among the stations"),
        ({"region": {"south_deg": 10, "north_deg": -10}}, "below north_deg"),
        ({"region": {"west_deg": 10, "east_deg": 10}}, "two longitudes"),
    ],
)
def test_faulty_settings(settings, cause):
    with pytest.raises(ValueError, match=cause):
        SelectionSettings(**settings)


@pytest.mark.parametrize(
    ("antenna", "receiver"),
    [("AOAD/M_T SCIS", "SEPT POLARX5"), ("AOAD/M_T", ""), ("", "LEICA GR25; SEPT POLARX5")],
)
def test_spelling_blanks_and_a_day_of_change_are_no_conflict(antenna, receiver):
    selected = SelectedStation([], antenna, receiver, "igs.snx")
    assert equipment_conflict(selected, Site("", "Sept  PolaRx5", "AOAD/M_T SCIS")) == ""
    assert equipment_conflict(selected, Site("", "", "")) == ""


def test_a_conflict_names_both_sides():
    selected = SelectedStation([], "AOAD/M_T NONE", "LEICA GR25", "igs.snx")
    assert equipment_conflict(selected, Site("", "LEICA GR50", "AOAD/M_T SCIS")) == (
        "the RINEX header contradicts the selection (igs.snx): it has the antenna AOAD/M_T SCIS instead of "
        "AOAD/M_T NONE and the receiver LEICA GR50 instead of LEICA GR25"
    )


@needs_real_data
@pytest.mark.parametrize(("antenna", "early"), [("AOAD/M_T", True), ("LEIAR25.R3", False)])
def test_real_selection_follows_the_antenna_change_at_alice_springs(antenna, early):
    table = select(IGS, days=days_between(date(2011, 1, 1), date(2011, 12, 31)), antennas=[antenna])
    assert ("ALIC" in stations_of_day(table, date(2011, 1, 15))) == early
    assert ("ALIC" in stations_of_day(table, date(2011, 12, 15))) != early
    assert set(table.loc[(table["station"] == "ALIC") & table["selected"], "antenna"]) == {f"{antenna} NONE"}


@needs_real_data
def test_real_cap_keeps_a_wider_spread_than_chance():
    table = select(IGS, days=[date(2019, 1, 1)], antennas=["TRM57971.00", "LEIAR25.R4"], max_per_antenna=8)
    table = table[table["reason"].isin(["passes every filter", "beyond max_per_antenna"])]

    def closest_pair_m(stations):
        places = [Place(*place) for place in rows(stations, "latitude_deg", "longitude_deg")]
        return min(first.distance_m(second) for first, second in combinations(places, 2))

    for antenna in ("TRM57971.00", "LEIAR25.R4"):
        rivals = table[table["antenna"].str.startswith(antenna)]
        kept = rivals[rivals["selected"]]
        assert len(kept) == 8 < len(rivals) / 3
        assert closest_pair_m(kept) > max(
            closest_pair_m(rivals.sample(8, random_state=n)) for n in range(100)
        )


@needs_real_data
def test_real_headers_contradict_only_an_outdated_catalogue():
    (path,) = (DATA / "igs-2020").rglob("ALIC*2020002*")
    site = read_header(path).site
    table = select(IGS, days=[date(2011, 1, 1), date(2020, 1, 2)], stations=["ALIC00AUS"])
    then, now = (stations_of_day(table, day)["ALIC00AUS"] for day in (date(2011, 1, 1), date(2020, 1, 2)))
    assert "antenna LEIAR25.R3 NONE instead of AOAD/M_T NONE" in equipment_conflict(then, site)
    assert "antenna" not in equipment_conflict(now, site)
