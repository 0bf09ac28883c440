"""A broken mirror costs only the files that no other has, and only until it recovers."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from archive_servers import status
from download_samples import DAY, STATION, fetch, new_run, own_archive, put, stations
from gdvflow.archives.discovery import archive_stations, site_reader
from gdvflow.archives.observations import fetch_observations
from gdvflow.archives.outcomes import DownloadError, is_settled
from gdvflow.archives.selection_settings import SelectionSettings

OTHER_STATION = "ALIC00AUS"
HOMES = {STATION: ["own"], OTHER_STATION: ["second"]}


@pytest.fixture
def archives(http, other):
    """Return two archives with one mirror and one station each."""
    put(http)
    put(other, OTHER_STATION)
    return [own_archive(http), replace(own_archive(other), name="second")]


def test_many_missing_stations_give_one_warning_with_advice(http, other, cache, caplog):
    other.inject(status(503))
    outcomes = fetch_observations(stations(8), DAY, [own_archive(http, other)], new_run(cache, retries=0))
    assert not any(outcome.final for outcome in outcomes.values())
    assert caplog.text.count("skip_hosts") == 1


def test_an_offline_run_repeats_the_result_of_a_fetch_during_an_outage(http, other, cache):
    other.inject(status(503))
    fetch(own_archive(http, other), cache, retries=0)
    assert not fetch(own_archive(http, other), cache, offline=True).final


def test_an_unreachable_archive_does_not_stop_the_others(archives, other, cache):
    other.inject(status(503))
    run = new_run(cache, retries=0)
    listed = archive_stations(SelectionSettings(), [DAY], archives, run)
    assert (listed["own"].listed, listed["second"].listed) == ({STATION}, set())
    assert site_reader(archives, run)(OTHER_STATION, ["second"], DAY) is None
    outcomes = fetch_observations(HOMES, DAY, archives, run, HOMES)
    assert [is_settled([outcome]) for outcome in outcomes.values()] == [True, False]
    other.heal()
    assert fetch_observations(HOMES, DAY, archives, new_run(cache), HOMES)[OTHER_STATION].path.is_file()


@pytest.mark.parametrize(("first_fault", "second_fault"), [(None, 401), (503, 503)], ids=["login", "both"])
def test_an_archive_without_a_valid_login_or_an_outage_of_all_is_an_error(
    archives, http, other, cache, first_fault, second_fault
):
    other.inject(status(second_fault))
    if first_fault:
        http.inject(status(first_fault))
    with pytest.raises(DownloadError, match=f"HTTP {second_fault}"):
        archive_stations(SelectionSettings(), [DAY], archives, new_run(cache, retries=0))
    with pytest.raises(DownloadError, match=f"HTTP {second_fault}"):
        fetch_observations(HOMES, DAY, archives, new_run(cache, retries=0), HOMES)


def test_a_cached_listing_replaces_one_that_fails(http, cache):
    day = datetime.now(UTC).date() - timedelta(3)
    put(http, day=day)
    archive_stations(SelectionSettings(), [day], [own_archive(http)], new_run(cache))
    http.inject(status(503))
    run = new_run(cache, retries=0)
    assert archive_stations(SelectionSettings(), [day], [own_archive(http)], run)["own"].listed == {STATION}
    assert not is_settled(run.outcomes.values())
