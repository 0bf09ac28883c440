"""Each antenna type's share of the normal equations."""

import re
from collections import defaultdict
from pathlib import Path

from gdvflow.estimate.bases import plain_model, satellite_basis, stiffness
from gdvflow.estimate.blocks import Blocks
from gdvflow.estimate.coverage import NODE_SPACING_DEG, nadir_nodes_deg
from gdvflow.estimate.network import Network
from gdvflow.estimate.validation.antenna_type import TypeEquations
from gdvflow.formats.frames import as_records


def split_by_antenna_type(network: Network, folder: Path) -> None:
    """Writes a file per type, for a plain curve of each satellite and band."""
    basis, parameters = plain_model(satellite_basis(network.plan.settings))
    parts: dict[str, list[Blocks]] = defaultdict(list)
    for band, period in network.read_periods():
        rows, normals = _comparable(period, network.plan.settings.max_nadir_gap_deg)
        plain = normals.only("nadir", "table").substitute("nadir", nadir=parameters)
        blocks = Blocks(rows.assign(band=band), plain.prior("nadir", stiffness(basis)))
        for antenna in rows["antenna_type"].unique():
            parts[antenna].append(blocks.where(rows["antenna_type"] == antenna))
    folder.mkdir(exist_ok=True)
    for antenna in sorted(parts):
        rows, normals = Blocks.concatenate(parts[antenna])
        nadir_deg = nadir_nodes_deg(rows["end_deg"].max())
        name = re.sub(r"^\W|[^\w.+-]", "_", antenna, flags=re.ASCII)
        while (path := folder / f"{name}.npz").exists():  # two names may differ in other characters only
            name += "_"
        TypeEquations(antenna, as_records(rows), normals, nadir_deg, basis(nadir_deg)).write(path)


def _comparable(blocks: Blocks, gap_deg: float) -> Blocks:
    """Per satellite and type, where the data reach close to nadir, and as far out as those of any type.

    Where the receiver table has values for some types, those alone are compared, so that the figures without
    and with it are of the same pairs.
    """
    corrected, keys = blocks.rows["calibrated"].any(), ["svn", "antenna_type"]
    blocks = blocks.where(blocks.rows["calibrated"] == corrected)
    rows, normals = blocks.summed(*keys)
    furthest_deg = rows.groupby("svn")["max_nadir_deg"].transform("max")
    curves = rows[keys].assign(
        corrected=bool(corrected),
        n_stations=blocks.rows.groupby(keys)["station"].nunique().to_numpy(),
        top_deg=furthest_deg // NODE_SPACING_DEG * NODE_SPACING_DEG,
        end_deg=[nadir_nodes_deg(largest_deg)[-1] for largest_deg in rows["max_nadir_deg"]],
    )
    return Blocks(curves, normals).where(
        (rows["min_nadir_deg"] < gap_deg) & (curves["end_deg"] >= curves["top_deg"])
    )
