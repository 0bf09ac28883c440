from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from catalogue_samples import installed, sinex, site_id, site_log
from gdvflow.errors import InputError
from gdvflow.formats.site_log import read_site_log
from gdvflow.formats.station_sinex import read_station_sinex
from gdvflow.formats.station_table import read_station_table
from gdvflow.gnss.stations import Place, installed_on
from gdvflow.gnss.time import gps_seconds
from shared_data import DATA, needs_real_data

METADATA = DATA / "metadata"
TABLE = """\
station,antenna,receiver,latitude_deg,longitude_deg,network,start,end
aaaa,AOAD/M_T NONE,LEICA GR25,-23.5,200,Mine; Reference.,2010-01-01,2015-06-09
aaaa,LEIAR25.R3,,,,,2015-06-10,
BBBB00DEU,,,,,,,
"""
ESTIMATES = [
    f"     1 STA{axis}   AAAA  A    1 20:316:43200 m    2 {value_m:21.14e} 5.84252e-04"
    for axis, value_m in zip("XYZ", (0, -6378137.123, 0), strict=True)
]
SOLUTION = sinex(
    SITE_ID=[site_id("AAAA")], SITE_ANTENNA=[installed("AAAA", "AOAD/M_T")], SOLUTION_ESTIMATE=ESTIMATES
)


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "catalogue").write_text(text, encoding="utf-8")
        return tmp_path / "catalogue"

    return write


def by_name(stations):
    return {station.name: station for station in stations}


@pytest.mark.parametrize("latitude", [" -0 30  0.0", "  0-30  0.0", " -0-30 -0.0"])
@pytest.mark.parametrize("town", ["Town 12", "São Tomé"])
def test_sinex_place_just_south_of_the_equator(file, latitude, town):
    (station,) = read_station_sinex(file(sinex(SITE_ID=[site_id("aaaa", "270 14 60.0", latitude, town)])))
    assert (station.name, station.place) == ("AAAA", Place(-0.5, -89.75))


@pytest.mark.parametrize("latitude", [" 95  0  0.0", " 50 75 12.5", " 50 12 75.5", "unknown"])
def test_an_impossible_sinex_place_is_unknown(file, latitude):
    (station,) = read_station_sinex(file(sinex(SITE_ID=[site_id("aaaa", latitude=latitude)])))
    assert station.place is None


def test_sinex_long_name_in_the_description(file):
    assert read_station_sinex(file(sinex(SITE_ID=[site_id("aaaa", town="AAAA00DEU")])))[0].name == "AAAA00DEU"


def test_sinex_solution_gives_coordinates_but_no_life_span(file):
    (station,) = read_station_sinex(file(SOLUTION))
    (estimate,) = station.estimates
    assert estimate.position_m == (0, -6378137.123, 0)
    assert estimate.epoch_s == gps_seconds(2020, 11, 11, 12)
    assert station.place == Place(0, -90)
    assert station.operating[0].overlap_s(date(2000, 1, 1))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (sinex(), "without stations"),
        (sinex(SITE_ID=[site_id("../x")]), "line 3: .*not a station name"),
        (sinex(SITE_ANTENNA=[installed("AAAA", "AOAD/M_T", "10:400:00000")]), "not a SINEX date"),
        (sinex(SOLUTION_ESTIMATE=ESTIMATES[:2]), "AAAA has no STAZ"),
    ],
)
def test_faulty_sinex(file, text, cause):
    with pytest.raises(InputError, match=cause):
        read_station_sinex(file(text))


@needs_real_data
def test_real_history_has_the_change_at_alice_springs():
    stations = by_name(read_station_sinex(METADATA / "igs.snx.gz"))
    assert len(stations) == 508
    assert installed_on(stations["ALIC"].antennas, date(2011, 7, 19)) == ["AOAD/M_T NONE"]
    assert installed_on(stations["ALIC"].antennas, date(2011, 7, 20)) == ["LEIAR25.R3 NONE"]
    assert installed_on(stations["ALIC"].receivers, date(2011, 7, 20)) == ["LEICA GRX1200GGPRO"]


@needs_real_data
def test_real_catalogues_agree_on_places():
    solution = by_name(read_station_sinex(METADATA / "igs20P2131_wocov.snx.gz"))
    assert solution["ALIC"].estimates[0].position_m == (
        -4052052.77445157,
        4212835.97972677,
        -2545104.54054690,
    )

    def misplaced(stations):
        shared = [s for s in stations if s.name[:4] in solution]
        assert len(shared) > 300
        distances_m = {s.name: s.place and s.place.distance_m(solution[s.name[:4]].place) for s in shared}
        return {name: d and round(d / 1000) for name, d in distances_m.items() if d is None or d > 500}

    assert misplaced(read_station_table(METADATA / "IGSNetwork.csv")) == {}
    # Faults of the file: GCGO and GODS have decimal degrees as minutes and seconds, which only GCGO's
    # 97 minutes give away, and Quito is on the wrong side of the equator.
    history = read_station_sinex(METADATA / "igs.snx.gz")
    assert misplaced(history) == {"GCGO": None, "GODS": 48, "QUI3": 40, "QUI4": 40}


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_site_log(file, line_end):
    station = read_site_log(file(site_log().replace("\n", line_end)))
    assert (station.name, station.place) == ("AAAA00DEU", Place(0, 90))
    assert [receiver.name for receiver in station.receivers] == ["SEPT POLARX5"]
    assert installed_on(station.antennas, date(2009, 12, 31)) == []
    assert installed_on(station.antennas, date(2015, 6, 10)) == ["AOAD/M_T SCIS", "LEIAR25.R3 LEIT"]
    assert installed_on(station.antennas, date(2030, 1, 1)) == ["LEIAR25.R3 LEIT"]


def test_a_blank_install_date_is_the_removal_before_it(file):
    old, new = read_site_log(file(site_log().replace("2015-06-10T13:00Z", ""))).antennas
    assert new.span.start_s == old.span.end_s == gps_seconds(2015, 6, 10, 12)


def test_site_log_of_version_2(file):
    text = site_log("AAAA").replace("Four Character ID        : AAAA", "Nine Character ID : AAAA01FRA")
    assert read_site_log(file(text)).name == "AAAA01FRA"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2015-06-10T12:00Z", "2015-13-10T12:00Z", "line 26: Date Removed"),
        ("2015-06-10T12:00Z", "2005-06-10T12:00Z", "removed before"),
        ("2010-01-01T00:00Z", "", "no Date Installed"),
        (": AAAA", ": (A4)", "not a station name"),
        ("5.   Surveyed Local Ties", "", "cut short"),
    ],
)
def test_faulty_site_log(file, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_site_log(file(site_log().replace(old, new)))


@needs_real_data
@pytest.mark.parametrize("name", ["brux_20200225.log", "WTZR00DEU_20200602.log"])
def test_real_site_logs_agree_with_the_sinex_made_from_them(name):
    log = read_site_log(METADATA / name)
    history = by_name(read_station_sinex(METADATA / "igs.snx.gz"))[log.name[:4]]
    assert log.name in ("BRUX00BEL", "WTZR00DEU")
    assert log.place.distance_m(history.place) < 100
    for day in (date(year, month, 1) for year in range(1996, 2019) for month in range(1, 13)):
        assert installed_on(log.antennas, day) == installed_on(history.antennas, day)
        assert installed_on(log.receivers, day) == installed_on(history.receivers, day)
    assert len({antenna.name for antenna in log.antennas}) > 1


@needs_real_data
def test_real_igs_list_holds_only_from_its_install_dates():
    stations = by_name(read_station_table(METADATA / "IGSNetwork.csv"))
    abmf = stations["ABMF00GLP"]
    assert len(stations) == 514
    assert abmf.place == Place(16.262, -61.528)
    assert installed_on(abmf.antennas, date(2020, 1, 2)) == ["TRM57971.00 NONE"]
    assert installed_on(abmf.receivers, date(2020, 1, 2)) == []
    assert installed_on(abmf.receivers, date(2020, 2, 8)) == ["SEPT POLARX5"]


def test_own_table(file):
    first, second = read_station_table(file(TABLE))
    assert (first.name, first.place, first.networks) == ("AAAA", Place(-23.5, -160), {"mine", "reference"})
    assert installed_on(first.antennas, date(2015, 6, 9)) == ["AOAD/M_T NONE"]
    assert installed_on(first.antennas, date(2015, 6, 10)) == ["LEIAR25.R3"]
    assert installed_on(first.receivers, date(2015, 6, 10)) == []
    assert (second.name, second.place, second.antennas) == ("BBBB00DEU", None, ())


def test_own_table_from_a_spreadsheet(file):
    header = "My stations\n\nSite;Antenna type;Radome;Lat (°);Lon (°);From;Owner\n"
    (station,) = read_station_table(file(header + "aaaa;aoad/m_t;none;1,5;2,5;31.01.2020;me"))
    assert station.place == Place(1.5, 2.5)
    assert [installed_on(station.antennas, date(2020, 1, day)) for day in (30, 31)] == [[], ["AOAD/M_T NONE"]]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("BBBB00DEU", "../BBBB", "line 4: .*not a station name"),
        ("-23.5", "-123.5", "outside -90 to 90"),
        ("-23.5", "", "both latitude_deg and longitude_deg"),
        ("LEIAR25.R3", "LEIAR*", "not an IGS antenna name"),
        ("2015-06-09", "2009-06-09", "before the start"),
        ("2015-06-09", "2016-06-09", "line 3: gives another antenna than line 2"),
        ("2015-06-09", "06/09/2015", "ambiguous"),
        ("R3,,,", "R3,,5,5", "elsewhere than line 2"),
        ("receiver", "reciever", "no column receiver, but 'reciever'"),
    ],
)
def test_faulty_table(file, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read_station_table(file(TABLE.replace(old, new)))


@pytest.mark.parametrize(
    ("read", "text"),
    [(read_station_sinex, SOLUTION), (read_site_log, site_log()), (read_station_table, TABLE)],
)
@settings(derandomize=True, deadline=None, max_examples=150)
@given(data=st.data())
def test_damage_is_read_or_refused_with_the_files_name(tmp_path_factory, read, text, data):
    start = data.draw(st.integers(0, len(text)))
    patch = data.draw(st.text("09 -.:,eXé\n", max_size=6))
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_text(text[:start] + patch + text[start + data.draw(st.integers(0, 6)) :], encoding="utf-8")
    try:
        outcome = repr(read(path))
    except InputError as error:
        outcome = str(error)
    assert "damaged" in outcome
