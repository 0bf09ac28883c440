from datetime import date

import pytest

from gdvflow.archives.candidates import ArchiveStations
from gdvflow.archives.selection import select_stations
from gdvflow.archives.selection_settings import SelectionSettings
from gdvflow.errors import GdvflowError
from gdvflow.gnss.time import days_between


def test_too_large_a_selection_is_refused_before_anything_is_fetched():
    archives = {"igs": ArchiveStations(listed=[f"S{number:03}" for number in range(200)])}
    with pytest.raises(GdvflowError, match="730,600 station-days, and the limit is 500,000"):
        select_stations(SelectionSettings(), days_between(date(2020, 1, 1), date(2029, 12, 31)), archives)
