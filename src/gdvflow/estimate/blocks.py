"""Normal equations in blocks. Any subset of stations, days or satellites is a sum of blocks."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gdvflow.errors import InputError
from gdvflow.estimate.bases import receiver_basis, satellite_basis, size
from gdvflow.estimate.settings import SolveSettings
from gdvflow.formats.frames import as_records, numbered
from gdvflow.formats.store import open_arrays, write_arrays
from gdvflow.gnss.arrays import Bools, Floats, Ints
from gdvflow.lsq.normals import OBSERVED, Normals

KIND = "normal-equations"
SHORT_WINDOWS = "short_windows"
"""Where the table ``windows`` has lengthened windows, this one keeps the original ones, over all stations."""
_BATCH = 2000

STATISTICS = {
    "n_arcs": "sum",
    "n_points": "sum",
    "n_observations": "sum",
    "weight": "sum",
    "min_nadir_deg": "min",
    "max_nadir_deg": "max",
    "min_elevation_deg": "min",
    "max_elevation_deg": "max",
}


class Blocks(NamedTuple):
    rows: pd.DataFrame
    """Each block's keys, and ``STATISTICS``."""
    normals: Normals

    @classmethod
    def concatenate(cls, parts: Sequence[Blocks]) -> Blocks:
        if len(parts) == 1:
            return parts[0]
        rows, normals = zip(*parts, strict=True)
        return cls(pd.concat(rows, ignore_index=True), Normals.concatenate(normals))

    def where(self, chosen: Bools | pd.Series) -> Blocks:
        return Blocks(self.rows[chosen].reset_index(drop=True), self.normals[np.asarray(chosen)])

    def numbered(self, *keys: str) -> Ints:
        """For each block, the rank of its keys."""
        return numbered(self.rows, *keys)

    def summed(self, *keys: str) -> Blocks:
        """One block per distinct value of the keys, in their sorted order."""
        number = self.numbered(*keys)
        return Blocks(summed_rows(self.rows, keys, number), self.normals.sum(number))


def summed_rows(rows: pd.DataFrame, keys: Sequence[str], number: Ints) -> pd.DataFrame:
    """The keys and ``STATISTICS`` of the rows of each number. pandas takes four times as long."""
    order = np.argsort(number, kind="stable")
    starts = np.flatnonzero(np.diff(number[order], prepend=-1))
    columns = {key: np.asarray(rows[key].array[order[starts]]) for key in keys}
    reducers = {"sum": np.add, "min": np.minimum, "max": np.maximum}
    return pd.DataFrame(
        columns
        | {
            name: reducers[how].reduceat(rows[name].to_numpy()[order], starts)
            for name, how in STATISTICS.items()
            if name in rows
        }
    )


def write_blocks(path: Path, pieces: Iterable[tuple[str, Blocks]]) -> None:
    """Each piece is added to the table of its name. Of a symmetric matrix, one triangle is stored."""
    sizes: dict[str, Mapping[str, int]] = {}

    def members() -> Iterator[tuple[str, Any]]:
        for number, (table, (rows, normals)) in enumerate(_in_batches(pieces)):
            sizes[table] = normals.sizes
            records, bands = as_records(rows), rows.groupby("band").indices
            for band, own in bands.items():
                yield f"{band}/{table}/{number}/rows", records[own]
                yield f"{band}/{table}/{number}/gram", normals.gram[own] if len(bands) > 1 else normals.gram

    write_arrays(path, KIND, members(), {"sizes": sizes}, compressed=False)


def _in_batches(pieces: Iterable[tuple[str, Blocks]]) -> Iterator[tuple[str, Blocks]]:
    """Few stay in memory, and yet a file has few members, each of which takes time to open."""
    waiting: dict[str, list[Blocks]] = {}
    for table, (rows, normals) in pieces:
        batch = waiting.setdefault(table, [])
        batch.append(Blocks(rows, Normals(_packed(normals.gram), normals.sizes)))
        if sum(len(one.rows) for one in batch) >= _BATCH:
            yield table, Blocks.concatenate(waiting.pop(table))
    yield from ((table, Blocks.concatenate(batch)) for table, batch in waiting.items())


def _packed(gram: Floats) -> Floats:
    if gram.ndim == 2 or gram.shape[1] != gram.shape[2]:
        return gram
    return gram.reshape(len(gram), -1).take(np.flatnonzero(np.tri(gram.shape[1])), axis=1)


def _unpacked(gram: Floats, n_columns: int) -> Floats:
    low, high = np.sort(np.indices((n_columns, n_columns)), axis=0)
    return gram.take(high * (high + 1) // 2 + low, axis=1) if gram.ndim == 2 else gram


def read_blocks(
    path: Path,
    settings: SolveSettings,
    wanted: Callable[[str], bool] = bool,
    *,
    only: str | None = None,
    packed: bool = False,
) -> Iterator[tuple[str, dict[str, Blocks]]]:
    """Each band's tables by name, or only one. Packed matrices can be summed and written, and no more.

    The settings tell the columns of format version 1, which names none.
    """
    with open_arrays(path, KIND) as (arrays, about):
        if "sizes" not in about:
            rows = pd.DataFrame({name: arrays[name] for name in about["columns"]})
            rows["receiver"] = rows.get("receiver", "")
            blocks = Blocks(rows, _of_version_1(path, arrays["gram"], settings))
            yield from (
                (band, {"period": blocks.where(rows["band"] == band)})
                for band in filter(wanted, rows["band"].unique())
            )
            return
        pieces = [name.removesuffix("/rows") for name in arrays if name.endswith("/rows")]

        def joined(band: str, table: str) -> Blocks:
            own = [name for name in pieces if name.startswith(f"{band}/{table}/")]
            rows, gram = (
                np.concatenate([arrays[f"{name}/{part}"] for name in own]) for part in ("rows", "gram")
            )
            sizes = about["sizes"][table]
            gram = gram if packed else _unpacked(gram, sum(sizes.values()))
            return Blocks(pd.DataFrame(rows), Normals(gram, sizes))

        for band in filter(wanted, dict.fromkeys(name.partition("/")[0] for name in pieces)):
            yield band, {table: joined(band, table) for table in about["sizes"] if only in (None, table)}


def _of_version_1(path: Path, gram: Any, settings: SolveSettings) -> Normals:
    """Its columns are those in nadir angle and in elevation, the CMC, and the receiver table."""
    curves = {"nadir": size(satellite_basis(settings)), "elevation": size(receiver_basis(settings))}
    if gram.shape[-1] != sum(curves.values()) + 2 or settings.satellite_curves == "hierarchical":
        raise InputError(path, "was accumulated for another model; delete it and run again")
    return Normals(gram, curves | {OBSERVED: 1, "table": 1}).after("table", 1.0).only(*curves, "table")
