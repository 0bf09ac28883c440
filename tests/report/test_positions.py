from dataclasses import replace

import pytest

from gdvflow.positioning.results import DUAL_FREQUENCY, GIVEN, LEFT_OUT, Positions, Row, write_positions
from gdvflow.positioning.summary import position_tables

SOLVED = Row("AAAA00DEU", "2020-01-02", "TYPE_A NONE", "L1", gdv_applied=False, status="solved")
COMPARED = replace(SOLVED, north_m=0.0, east_m=0.0, up_m=0.08, reference=DUAL_FREQUENCY)
WARNING = "no solution without the station"


@pytest.fixture
def text_of(report, tmp_path):
    def make(*rows):
        write_positions(tmp_path / "day.json", Positions(replace(SOLVED, band=DUAL_FREQUENCY), [*rows]))
        tables = position_tables([tmp_path / "day.json"])
        report.tables = {
            "positions": tables["positions"],
            "positions_left_out": tables["left_out"],
            "position_summary": tables["summary"],
        }
        return report.make("positions").text

    return make


def test_a_solution_without_a_reference_is_not_called_unsolved(text_of):
    text = text_of(replace(SOLVED, reason="no reference: no phases on L1 and L2"))
    assert "nothing to compare them with" in text
    assert "could not be made" not in text
    assert "RMS" not in text


def test_a_gain_that_may_be_the_stations_own_multipath_is_marked(text_of):
    given = replace(COMPARED, gdv_applied=True, corrections=GIVEN, up_m=0.02)
    alone = text_of(COMPARED, given)
    assert "8.0 cm becomes 2.0 cm" in alone
    assert WARNING in alone
    assert WARNING not in text_of(COMPARED, given, replace(given, corrections=LEFT_OUT))


def test_the_caption_names_the_reference_that_was_used(text_of):
    assert "GRAPHIC minus the known position" in text_of(replace(COMPARED, reference="known"))
