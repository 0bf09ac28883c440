"""The satellites' curves from one antenna type's stations. It needs only NumPy, and so starts fast."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gdvflow.formats.store import open_arrays, write_arrays, write_json
from gdvflow.gnss.arrays import Floats
from gdvflow.lsq.normals import Normals

COMPARED_RANGE_DEG = 5.0
CURVES = "antenna-type-curves"
_EQUATIONS = "antenna-type-equations"


@dataclass(frozen=True)
class TypeEquations:
    antenna: str
    rows: np.ndarray
    """Records of svn, band, corrected, n_stations, and where the curve and the compared range end."""
    normals: Normals
    nadir_deg: Floats
    design: Floats
    """The curves' functions at ``nadir_deg``."""

    def write(self, path: Path) -> None:
        arrays = {
            "rows": self.rows,
            "gram": self.normals.gram,
            "nadir_deg": self.nadir_deg,
            "design": self.design,
        }
        write_arrays(path, _EQUATIONS, arrays, {"antenna": self.antenna, "sizes": self.normals.sizes})

    @classmethod
    def read(cls, path: Path) -> TypeEquations:
        with open_arrays(path, _EQUATIONS) as (arrays, about):
            normals = Normals(arrays["gram"], about["sizes"])
            return cls(about["antenna"], arrays["rows"], normals, arrays["nadir_deg"], arrays["design"])

    def write_curves(self, path: Path) -> None:
        """Without and with the receiver corrections, as far as the data determine a curve."""
        without, with_table = (self.normals.fix("table", times).solve("nadir") for times in (-1.0, 0.0))
        curves: list[dict[str, Any]] = []
        for number, row in enumerate(self.rows):
            nodes = self.nadir_deg <= row["end_deg"]
            nadir_deg, design = self.nadir_deg[nodes], self.design[nodes]
            if without[number].determines(design).all():
                compared = (nadir_deg >= row["top_deg"] - COMPARED_RANGE_DEG) & (nadir_deg <= row["top_deg"])
                curves.append(
                    {name: row[name].item() for name in ("svn", "band", "n_stations")}
                    | {
                        "nadir_deg": nadir_deg.tolist(),
                        "uncorrected_m": without[number].at(design).tolist(),
                        "corrected_m": with_table[number].at(design).tolist() if row["corrected"] else None,
                        "compared": compared.tolist(),
                    }
                )
        write_json(path, CURVES, {"antenna": self.antenna, "curves": curves})
