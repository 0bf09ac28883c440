from datetime import date

import pytest

from gdvflow.gnss.station_names import names_agree, station_name
from gdvflow.gnss.stations import Installation, Place, Span, in_sequence, installed_on
from gdvflow.gnss.time import day_start_s

DAY = date(2020, 1, 2)
MIDNIGHT_S = day_start_s(DAY)


@pytest.mark.parametrize(
    "text",
    ["", "ALI", "ALIC0", "../x", "AL/C", "ALIC00AU?", "{doy}", "ALIC\n00AUS", "ÄLIC", "ALIß", "ALICXXAUS"],
)
def test_what_is_no_station_name_is_refused(text):
    with pytest.raises(ValueError, match="not a station name"):
        station_name(text)


def test_a_short_name_agrees_with_long_ones_that_disagree_with_each_other():
    assert names_agree(station_name(" alic "), "ALIC00AUS")
    assert names_agree("ALIC00USA", "ALIC")
    assert not names_agree("ALIC00AUS", "ALIC00USA")


@pytest.mark.parametrize(
    ("change_s", "expected"),
    [(0, ["NEW"]), (60, ["NEW"]), (3600, ["NEW", "OLD"]), (80_000, ["OLD", "NEW"]), (86_340, ["OLD"])],
)
def test_a_day_of_change_has_both_types(change_s, expected):
    history = in_sequence([Installation("NEW", Span(MIDNIGHT_S + change_s)), Installation("OLD")])
    assert installed_on(history, DAY) == expected


def test_places():
    assert Place(0, 298.5) == Place(0, -61.5)
    assert Place(0, 179.5).distance_m(Place(0, -179.5)) == pytest.approx(111_195, abs=1)
    assert Place.of_position((0, -6_378_137, 0)) == Place(0, -90)
    assert Place.of_position((0, 0, 0)) is None
