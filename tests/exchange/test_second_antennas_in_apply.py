"""What ``apply`` does with signals that the main antenna does not transmit."""

from dataclasses import replace

import numpy as np
import pytest

from exchange_samples import TABLE_FORM, command
from gdvflow.formats.rinex_obs.reader import read_observations
from gdvflow.formats.rinex_obs.writer import format_observations
from gdvflow.simulate import campaign
from gdvflow.simulate.network import network
from gdvflow.simulate.receiver import observe
from gdvflow.simulate.settings import SimulationSettings
from station_day_samples import DAY

SIMULATION = SimulationSettings(noise=False, interval_s=300, systems=("GLONASS", "QZSS"), glonass_k2=True)


@pytest.mark.parametrize("reference", ["com-arp", "phase-centre"])
def test_qzss_l1s_and_l5s_stay_unchanged_and_the_header_names_second_antennas(
    tmp_path, monkeypatch, reference
):
    monkeypatch.chdir(tmp_path)
    campaign.write_orbits(SIMULATION, DAY, tmp_path / "sp3")
    campaign.write_antennas(SIMULATION, tmp_path / "atx")
    campaign.write_satellite_metadata(SIMULATION, tmp_path / "snx")
    rows = [
        f"{signal},{node},relative,a made-up datum\n"
        for signal in ("J901,L1", "J901,L5", "R910,G2", "R910,G3")
        for node in ("0,0", "15,1.5")
    ]
    (tmp_path / "gdv.csv").write_text(
        "svn,band,nadir_deg,correction_m,datum,datum_reference\n" + "".join(rows)
    )
    observations = observe(SIMULATION, network(8)[6], DAY)
    qzss = observations.systems["J"]
    values = qzss.values | {"C1Z": qzss.values["C1C"], "C5P": qzss.values["C5Q"]}
    observations.systems["J"] = replace(qzss, values=values)
    (tmp_path / "old").write_bytes(format_observations(observations))

    products = ["--orbits", "sp3", "--antex", "atx", "--satellite-metadata", "snx"]
    printed = command(
        "apply", *TABLE_FORM, "old", "--gdv", "gdv.csv", *products, "--reference", reference, "-o", "new"
    )

    old, new = (read_observations(tmp_path / name).segments[0].systems["J"].values for name in ("old", "new"))
    changed = {code for code in old if not np.array_equal(old[code], new[code], equal_nan=True)}
    assert changed == {"C1C", "C5Q"}
    assert "L1S is transmitted by a separate antenna" in printed
    assert "L5S is transmitted by a separate antenna" in printed
    lines = (tmp_path / "new").read_text().splitlines()
    comments = " ".join(line[:60].strip() for line in lines if line.endswith("COMMENT"))
    assert "GDV of R910 G3: a second antenna, -1 m in x from the main one." in comments
