import numpy as np

from gdvflow.formats.receiver_table import read_receiver_table
from gdvflow.formats.table import read_table
from gdvflow.published.tables import RECEIVER_TABLES, table_path


def test_every_table_is_credited_and_readable():
    folder = table_path("beer2021_validation").parent
    paths = list(folder.glob("*.csv"))
    assert len(paths) == 12
    for path in paths:
        assert path.name in (folder / "README.md").read_text("utf-8")
        lengths_m = read_table(path).filter(regex="_m$")
        if path.name.endswith("_offsets.csv"):  # a row is of a satellite or of a receiver
            lengths_m = lengths_m["z_m"].fillna(
                lengths_m["north_m"] + lengths_m["east_m"] + lengths_m["up_m"]
            )
        assert np.isfinite(lengths_m.to_numpy()).all()


def test_sumaya_s_receivers_are_relative_and_zero_at_the_zenith():
    published = RECEIVER_TABLES["sumaya2019"]
    curves = read_receiver_table(published.path).curves
    assert published.datum == "relative"
    assert len({key.antenna for key in curves}) == 12
    assert sum(len(curve.elevation_deg) for curve in curves.values()) == len(read_table(published.path))
    assert {(curve.elevation_deg[-1], curve.correction_m[-1]) for curve in curves.values()} == {(90, 0)}
