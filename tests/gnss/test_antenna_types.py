"""The IGS antenna types of the constellation tables and the COSPAR IDs, against igs20."""

import gzip

from gdvflow.formats.antex import read_cospar_ids
from gdvflow.formats.satellite_metadata import read_satellite_metadata
from gdvflow.gnss.constellations import get_igs_antenna_type
from shared_data import DATA, needs_real_data


def test_an_unknown_block_has_no_antenna_type():
    assert (get_igs_antenna_type("GLO-M+"), get_igs_antenna_type("GPS-IX")) == ("GLONASS-M", None)


@needs_real_data
def test_antenna_types_and_cospar_ids_equal_those_of_igs20():
    path = DATA / "antex/igs20_2437.atx.gz"
    with gzip.open(path, "rt", encoding="latin-1") as stream:
        records = [line for line in stream if line.startswith("TYPE / SERIAL NO", 60) and line[40] != " "]
    expected = {(line[40:44], line[:20].strip(), line[50:60].strip()) for line in records}
    cospar_ids = read_cospar_ids(path)
    assignments = read_satellite_metadata(DATA / "metadata/igs_satellite_metadata_2448.snx")
    actual = {
        (one.svn, get_igs_antenna_type(one.block), one.cospar_id)
        for one in assignments
        if one.svn in cospar_ids
    }
    assert len(actual) > 250
    assert actual <= expected
    assert cospar_ids == {svn: cospar_id for svn, _, cospar_id in expected}
