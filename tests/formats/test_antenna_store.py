import pytest

from gdvflow.formats.antenna_store import read_antennas, write_antennas
from gdvflow.gnss.antennas import Antenna
from product_samples import START_S, assert_same_antennas, pattern

ANTENNAS = [
    Antenna("ONE/A DOME", {"G01": pattern(0.1, 5), "G02": pattern(0.2, 5)}, "1234"),
    Antenna("BLOCK IIF", {"G01": pattern(1.5)}, "G01", "G063", START_S),
    Antenna("TWO NONE", {"G01": pattern(0.3)}),
    Antenna("ONE/A NONE", {"E05": pattern(0.4)}),
    Antenna("GALILEO-2", {"E01": pattern(0.7, 3)}, "E01", "E210", valid_until_s=START_S),
]


@pytest.mark.parametrize(
    ("types", "expected"), [([], [1, 4]), (["ONE/A", "UNKNOWN"], [0, 1, 3, 4]), (["TWO", "ONE/A"], range(5))]
)
def test_satellites_and_the_wanted_receiver_types_come_back_in_order(tmp_path, types, expected):
    write_antennas(tmp_path / "antennas.npz", ANTENNAS)
    assert_same_antennas(read_antennas(tmp_path / "antennas.npz", types), [ANTENNAS[n] for n in expected])
