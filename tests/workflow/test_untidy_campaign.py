"""A folder and a campaign file as people have them, through the whole workflow."""

import gzip
import os
import shutil

import hatanaka
import pandas as pd
import pytest

from campaigns import gdvflow, result

pytestmark = pytest.mark.long

DAY = "2021-03-01"
CAMPAIGN = """\ufeff\
Period: {Start: 2021-060, End: 1 March 2021}
observations: {folder: données}
orbits: {folder: données}
ANTEX: antennas.atx
satellite metadata: satellite_metadata.snx
systems: gps
""".replace("\n", "\r\n")


def pieces(text, n_epochs):
    header, *epochs = text.split(b">")
    return [b">".join([header, *epochs[n : n + n_epochs]]) for n in range(0, len(epochs), n_epochs)]


def test_it_gives_the_cmc_of_the_tidy_one_and_no_name_acts(small_run, tmp_path):
    inputs = shutil.copytree(small_run / "simulated", tmp_path / "mes stations")
    (antex := inputs / "antennas.atx").write_bytes(b"\xef\xbb\xbf" + antex.read_bytes())
    folder = (inputs / "orbits").rename(inputs / "données")
    sources = sorted((inputs / "observations" / DAY).iterdir())[:2]
    marker = b"../../$(touch acted)"
    first, second = (
        hatanaka.decompress(path).replace(path.name[:9].encode().ljust(20), marker) for path in sources
    )
    files = {f"a/{number}'; touch acted; '.SP3": piece for number, piece in enumerate(pieces(first, 60))}
    files |= {
        "b/`touch acted` Tromsø.txt": gzip.compress(second.replace(b"\n", b"\r\n")),
        "b/-rf $HOME *.rnx": second[:-5000],
        os.fsdecode(b"lisez-moi \xe9t\xe9"): b"in Latin-1",
        "read me": b"to do",
        "{3F2504E0}.tmp": b"\0",
    }
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    (folder / "link").symlink_to("nowhere")
    (inputs / "c.yaml").write_text(CAMPAIGN, encoding="utf-8")
    before = set(tmp_path.rglob("*"))

    out = tmp_path / "out"
    done = gdvflow("run", inputs / "c.yaml", "results/stations.csv", cwd=tmp_path)

    stations = result(out, "stations")
    assert stations["station"].tolist() == ["TOUCH_ACTED", "TOUCH_ACTED_2"]
    for station, source in zip(stations["station"], sources, strict=True):
        found = pd.read_parquet(out / f"work/cmc/{DAY}/{station}.parquet")
        pd.testing.assert_frame_equal(
            found, pd.read_parquet(small_run / f"work/cmc/{DAY}/{source.name[:9]}.parquet")
        )
    assert stations["notes"].str.contains("2 sites have the name").all()
    assert "link' is left out: it is a broken link" in done.stderr
    assert all(out in (path, *path.parents) for path in set(tmp_path.rglob("*")) - before)
    assert not list(tmp_path.rglob("acted"))
