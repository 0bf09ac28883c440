from datetime import date, datetime, timedelta, timezone

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gdvflow.formats.dates import parse_date


@pytest.mark.parametrize(
    "value",
    [
        *("2020-01-02", "2020-002", "2020/002", "2020:002", "2020002", "2020/01/02", "2020-1-2", "20200102"),
        *("2.1.2020", "02. 01. 2020", "2 Jan 2020", "02-JAN-2020", "January 2nd, 2020", " 2020–01–02\u00a0"),
        *("2020-01-02T00:00:00Z", "2020-01-02 00:00", "2020-01-02 00:00:00.000+00:00"),
        *(20200102, date(2020, 1, 2), datetime(2020, 1, 2)),
    ],
)
def test_spellings_of_one_day(value):
    assert parse_date(value) == date(2020, 1, 2)


def test_slashes_are_taken_where_only_one_order_fits():
    assert parse_date("13/02/2020") == parse_date("02/13/2020") == date(2020, 2, 13)
    assert parse_date("02/02/2020") == date(2020, 2, 2)


def test_an_ambiguous_date_names_both_readings():
    with pytest.raises(ValueError, match="2020-01-02 or 2020-02-01"):
        parse_date("01/02/2020")


@pytest.mark.parametrize(
    "value",
    [
        *("", "soon", "2020", "2020-01", "2.1.20", "2021-366", "2020-000", "2020-02-30", "2 Foo 2020"),
        *("2020-01-02T12:00", "2020-01-02T00:00+02:00", "0000-001", 2020.1, None),
        *(datetime(2020, 1, 2, 6), datetime(2020, 1, 2, tzinfo=timezone(timedelta(hours=2)))),
    ],
)
def test_a_refusal_says_how_to_write_it(value):
    with pytest.raises(ValueError, match="write it as 2020-01-31"):
        parse_date(value)


@settings(derandomize=True, deadline=None)
@given(
    st.dates(date(1980, 1, 1), date(2100, 1, 1)),
    st.sampled_from(["%Y-%m-%d", "%Y-%j", "%Y%m%d", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y"]),
)
def test_any_day_comes_back(day, spelling):
    assert parse_date(day.strftime(spelling)) == day
