from dataclasses import replace

import numpy as np
import pytest

from gdvflow.errors import InputError
from gdvflow.formats.orbit_store import read_orbit_notes, read_orbits, write_orbits
from product_samples import START_S, circle_track

ORBITS = {
    "G01": circle_track(np.arange(30) * 900, breaks_s=(START_S + 1800,)),
    "C61": replace(circle_track([0, 300]), clocks_s=np.array([np.nan, 1e-5]), precise=False, source="nav"),
}


@pytest.mark.parametrize("orbits", [ORBITS, {}])
def test_round_trip(tmp_path, orbits):
    path = tmp_path / "orbits.npz"
    write_orbits(path, orbits, ["a note"])
    found = read_orbits(path)
    np.testing.assert_equal(
        {prn: vars(found[prn]) for prn in found}, {prn: vars(orbits[prn]) for prn in orbits}
    )
    assert read_orbit_notes(path) == ["a note"]


def test_a_store_that_is_cut_short_is_named(tmp_path):
    path = tmp_path / "orbits.npz"
    write_orbits(path, ORBITS, [])
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="damaged"):
        read_orbits(path)
