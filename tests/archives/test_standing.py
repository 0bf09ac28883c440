"""The archives as a campaign sees them whose period moves on day by day."""

from datetime import date, timedelta

import pytest

from download_samples import DAY, STATION, fetch, own_archive, put, rinex
from gdvflow.archives.candidates import ArchiveStations
from gdvflow.archives.outcomes import is_settled
from gdvflow.archives.selection import select_stations, stations_of_day
from gdvflow.archives.selection_settings import SelectionSettings
from gdvflow.archives.standing import Earlier, remember
from gdvflow.gnss.time import days_between

FIRST = date(2020, 1, 1)
RECENT_DAYS = 2
PLACES = {"PARI00FRA": "49,2", "BRUS00BEL": "51,4", "ROMA00ITA": "42,12", "FIJI00FJI": "-18,178"}


@pytest.fixture
def select(tmp_path, monkeypatch):
    """On the morning after the n-th day; it gives the stations of each day."""

    def on_day(n_days, listed, catalogued=PLACES, choice="the same", has_outage=False, **settings):
        days = days_between(FIRST, FIRST + timedelta(n_days - 1))
        monkeypatch.setenv("GDVFLOW_TODAY", str(days[-1] + timedelta(1)))
        rows = "".join(f"{name},{PLACES[name]}\n" for name in catalogued)
        (catalogue := tmp_path / "stations.csv").write_text(f"station,latitude_deg,longitude_deg\n{rows}")
        told = ArchiveStations([catalogue], [name for name in PLACES if name[:4] in listed])
        earlier = Earlier.read(tmp_path, choice, days, RECENT_DAYS)
        open_days = set(days) - earlier.closed
        table = select_stations(SelectionSettings(**settings), open_days, {"own": told}, earlier=earlier)
        remember(tmp_path, choice, table, open_days if has_outage else ())
        return [" ".join(sorted(name[:4] for name in stations_of_day(table, day))) for day in days]

    return on_day


def test_a_better_placed_newcomer_displaces_no_station_until_the_settings_change(select):
    assert select(1, "PARI BRUS ROMA", max_stations=2) == ["BRUS ROMA"]
    for n_days in range(2, 6):
        assert select(n_days, "PARI BRUS ROMA FIJI", max_stations=2) == ["BRUS ROMA"] * n_days
    assert all("FIJI" in names for names in select(5, "PARI BRUS ROMA FIJI", choice="other", max_stations=2))


def test_a_station_that_ends_keeps_its_days_and_its_successor_stays(select):
    select(3, "PARI BRUS ROMA", max_stations=2)
    assert select(4, "PARI BRUS FIJI", max_stations=2) == [*["BRUS ROMA"] * 3, "BRUS FIJI"]
    assert select(5, "PARI BRUS ROMA FIJI", max_stations=2)[3:] == ["BRUS FIJI"] * 2


def test_a_new_station_joins_only_the_recent_days_and_one_that_vanishes_keeps_its_own(select):
    select(4, "PARI BRUS", catalogued=["PARI00FRA", "BRUS00BEL"])
    chosen = select(5, "PARI ROMA", catalogued=["PARI00FRA", "ROMA00ITA"])
    assert chosen == [*["BRUS PARI"] * 3, "BRUS PARI ROMA", "PARI ROMA"]


def test_days_that_were_chosen_during_an_outage_stay_open_until_a_run_without_one(select):
    select(5, "PARI", catalogued=["PARI00FRA"], has_outage=True)
    assert select(6, "PARI BRUS", catalogued=["PARI00FRA", "BRUS00BEL"]) == ["BRUS PARI"] * 6
    assert select(7, "PARI BRUS ROMA FIJI")[:5] == ["BRUS PARI"] * 5


@pytest.mark.parametrize(("days_later", "is_replaced"), [(30, True), (31, False)])
def test_a_lesser_file_stands_in_only_while_its_day_is_recent(
    http, cache, monkeypatch, days_later, is_replaced
):
    monkeypatch.setenv("GDVFLOW_TODAY", str(DAY + timedelta(days_later)))
    short = http.put(f"{DAY:%Y/%j}/{STATION[:4].lower()}0020.20d.gz", rinex())
    first = fetch(own_archive(http), cache)
    assert (first.url, is_settled([first])) == (short, not is_replaced)

    long = put(http)
    second = fetch(own_archive(http), cache)
    assert (second.url, is_settled([second])) == (long if is_replaced else short, True)
