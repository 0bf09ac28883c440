"""How well the curves of a real campaign repeat, and what they are worth to stations that were left out.

    python benchmarks/accuracy.py OUT [halves] [thin] [settings]

OUT is a finished run, whose normal points are solved again. No published curve is looked at.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from measure import ROOT, show

from gdvflow.exchange.run_folder import RunFolder
from gdvflow.formats.store import read_json

sys.path.append(str(ROOT / "tests/support"))
from solving import Solved

BANDS = ["L1", "L2", "L5", "G1", "G2", "E1", "E5a", "E5b", "E5", "E6"]
CHANGES = [
    *({"satellite_model": "even_polynomial", "satellite_curves": name} for name in ("own", "drawn", "block")),
    {"satellite_model": "even_polynomial", "satellite_curves": "hierarchical"},
    {"satellite_model": "piecewise_linear", "satellite_curves": "hierarchical"},
    {"station_weights": False},
]


class Run:
    def __init__(self, out: Path) -> None:
        self.files = RunFolder.of(out).normal_points
        self.stations = sorted({path.stem for path in self.files})
        table = read_json(out / "results/campaign.json", "campaign")["campaign"]["receiver_gdv"]
        self.with_table = {"receiver_gdv": table, "antennas": out / "work/antennas.npz"}

    def shuffled(self, seed: int) -> list[str]:
        return list(np.random.default_rng(seed).permutation(self.stations))

    def solved(self, stations: list[str], **options: object) -> Solved:
        return Solved([path for path in self.files if path.stem in stations], **options)


def difference(run: Run, seed: int, method: str) -> pd.DataFrame:
    """Between two halves of the stations from 2° to 12°, without a receiver table and the eccentric
    satellites.

    The halves have different antennas, so the mean difference of all satellites is removed.
    """
    stations, keys = run.shuffled(seed), ["band", "nadir_deg", "svn"]
    halves = [run.solved(half, method=method).tables.curves for half in (stations[::2], stations[1::2])]
    chosen = "band in @BANDS and 2 <= nadir_deg <= 12 and svn not in ('E201', 'E202') and system != 'QZSS'"
    both = pd.merge(*(half.query(chosen) for half in halves), on=keys).set_index(keys)
    difference_m = both["correction_m_x"] - both["correction_m_y"]
    difference_m -= difference_m.groupby(keys[:2]).transform("mean")
    squares = {"difference": difference_m**2, "stated": both["sigma_m_x"] ** 2 + both["sigma_m_y"] ** 2}
    squares["ratio"] = squares["difference"] / squares["stated"]
    return np.sqrt(pd.DataFrame(squares).groupby("band").mean())


def halves(run: Run) -> None:
    for method in ("per_satellite", "default"):
        splits = pd.concat(difference(run, seed, method) for seed in range(6))
        by_band = splits.groupby("band").median().loc[BANDS]
        print(f"{method}, median of six splits:\n{(by_band * [1e3, 1e3, 1]).T.round(2).to_string()}")
        pooled = np.sqrt((by_band**2).mean())
        print(f"All: {1e3 * pooled['difference']:.1f} mm, {pooled['ratio']:.2f} of the stated error\n")
    show("Halves of the stations: difference over all bands, mm", 1e3 * pooled["difference"], 17)
    show("Halves of the stations: difference on L5, mm", 1e3 * by_band["difference"]["L5"], 30)
    show("Difference over stated error: distance from 1", abs(pooled["ratio"] - 1), 0.3)


def thin(run: Run) -> None:
    for size, seeds in ((len(run.stations), 1), (8, 10), (6, 10)):
        subsets = (run.shuffled(seed)[:size] for seed in range(seeds))
        worth = pd.concat(
            (run.solved(one, **run.with_table).tables.worth for one in subsets), ignore_index=True
        )
        worst = worth.loc[worth["gain"].idxmin()]
        detail = f"{worst['system']} {worst['band']}; {(worth['gain'] < -0.02).sum()} of {len(worth)} miss"
        show(f"{size} stations: largest loss of a left-out band, %", -100 * worst["gain"], 2, detail)


def settings(run: Run) -> None:
    def log_rms(**change: object) -> pd.Series:
        worth = run.solved(run.stations, **run.with_table, **change).tables.worth
        return np.log(1 - worth.set_index(["system", "band"])["gain"])

    print("RMS of left-out stations against that of the defaults; mean of the bands, and its standard error:")
    default = log_rms()
    for change in CHANGES:
        percent = 100 * (log_rms(**change) - default)
        print(f"{percent.mean():+6.2f} ± {percent.sem():.2f} %  {change}", flush=True)


if __name__ == "__main__":
    benchmarks = {one.__name__: one for one in (halves, thin, settings)}
    for name in sys.argv[2:] or benchmarks:
        benchmarks[name](Run(Path(sys.argv[1])))
