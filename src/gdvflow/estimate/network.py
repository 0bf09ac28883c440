"""A campaign's normal equations, with all that is needed to interpret them."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from gdvflow.errors import GdvflowError
from gdvflow.estimate.adjustment import Adjustment
from gdvflow.estimate.agreement import UNMARKED, Agreement, assess_agreement
from gdvflow.estimate.blocks import SHORT_WINDOWS, Blocks, read_blocks
from gdvflow.estimate.datum import Datum
from gdvflow.estimate.datum_settings import DatumSettings
from gdvflow.estimate.inventory import Inventory
from gdvflow.estimate.plan import Plan
from gdvflow.estimate.regions import SITE_KM, regions
from gdvflow.estimate.sums import spans_of, write_sum
from gdvflow.estimate.table_check import TableCheck
from gdvflow.findings import Finding
from gdvflow.preprocess.index import Index

log = logging.getLogger(__name__)

MIN_REGIONS = 8
"""Fewer would leave the errors themselves uncertain by more than a quarter."""


@dataclass(frozen=True)
class Network:
    normals: Path
    satellites: pd.DataFrame
    """Every satellite in view: svn, prn, system, block, orbit_radius_m."""
    stations: pd.DataFrame
    """``stations.csv``."""
    plan: Plan

    @cached_property
    def regions(self) -> pd.Series:
        """By station, the unit of the jackknife that it belongs to."""
        return regions(self.stations, self.plan.settings.region_km, MIN_REGIONS)

    @cached_property
    def table_check(self) -> TableCheck:
        """The test of the receiver table, which is empty without one."""
        periods = self.read_periods() if self.plan.source else ()
        return TableCheck.from_periods(periods, self.regions, self.plan)

    def bands(self, wanted: Callable[[str], bool] = bool) -> Iterator[tuple[str, Mapping[str, Blocks]]]:
        """Yield each band's tables, with the stations and antenna types marked that disagree.

        One band's tables are in memory at a time. GPS and QZSS share their bands.
        """
        for band, tables in read_blocks(self.normals, self.plan.settings, wanted):
            labelled = {
                name: blocks if name == SHORT_WINDOWS else self._add_labels(blocks)
                for name, blocks in tables.items()
            }
            agreement = self.assess_agreement(labelled["period"])
            for name in labelled.keys() - {SHORT_WINDOWS}:
                rows = labelled[name].rows.assign(**UNMARKED)
                if agreement:
                    rows = agreement.mark_rows(rows, has_datum=bool(self.plan.datum))
                labelled[name] = labelled[name]._replace(rows=rows)
            yield band, labelled

    def read_periods(self) -> Iterator[tuple[str, Blocks]]:
        """Yield each band's table ``period``, without testing its stations and antenna types."""
        for band, tables in read_blocks(self.normals, self.plan.settings, only="period"):
            yield band, self._add_labels(tables["period"])

    def assess_agreement(self, period: Blocks) -> Agreement | None:
        """Return the test of a band's stations and antenna types, or None if it is off.

        It is also None for normal equations without columns in elevation, as earlier releases stored.
        """
        is_possible = self.plan.settings.antenna_test and "elevation" in period.normals.sizes
        return assess_agreement(period, self.plan) if is_possible else None

    def _add_labels(self, blocks: Blocks) -> Blocks:
        """Return the blocks with each row's antenna type, receiver group, satellite block and site."""
        rows = blocks.rows
        labels = {
            "block": rows["svn"].map(self.satellites.set_index("svn")["block"]),
            "site": rows["station"].map(self._sites),
        }
        return blocks._replace(rows=self.plan.typed(rows).assign(**labels))

    @cached_property
    def _sites(self) -> pd.Series:
        return regions(self.stations, SITE_KM)

    def adjusted(self, tables: Mapping[str, Blocks]) -> Adjustment | None:
        """A band under the campaign's datum, apart from the eccentric orbits. None if that fixes nothing."""
        datum = Datum.of(tables["period"].rows, self.plan) if self.plan.datum else None
        linked = connected(tables, datum) if datum else tables
        return Adjustment(linked, self.plan, datum) if len(linked["period"].rows) else None

    def identified(self, table: pd.DataFrame) -> pd.DataFrame:
        """With those of prn, system, block and orbit_radius_m beside each svn that it lacks."""
        lacking = [name for name in self.satellites if name == "svn" or name not in table]
        return table.astype({"svn": str}).merge(self.satellites[lacking], on="svn")


def connected(tables: Mapping[str, Blocks], datum: Datum) -> Mapping[str, Blocks]:
    """The part of a band's tables that common satellites link to the datum."""
    rows = tables["period"].rows
    cut_off = rows["svn"][~datum.connected(rows)]
    return (
        {name: one.where(~one.rows["svn"].isin(cut_off)) for name, one in tables.items()}
        if len(cut_off)
        else tables
    )


def screen_and_accumulate(files: Sequence[Path], index: Index, plan: Plan, path: Path) -> Inventory:
    """From normal points or the sums of spans, writes the normal equations, and accounts for the data."""
    inventory = Inventory(index, plan.corrections.substitutions if plan.corrections else ())
    write_sum(files, plan, inventory, path)
    stations = inventory.stations()
    if not (used := stations["status"] == "used").any():
        raise GdvflowError(inventory.why_nothing())
    log.info("%d station-days of %d stations", used.sum(), stations["station"][used].nunique())
    n_days = max((span.n_days for span in spans_of(files)), default=0)
    if plan.is_hierarchical and n_days > plan.settings.orbit_bias_days:
        reason = (
            f"the bias along the orbit is averaged over windows of {n_days} days, as those of "
            f"{plan.settings.orbit_bias_days} would be more than solve.max_orbit_bias_windows; "
            "sigma_m includes the effect"
        )
        inventory.note(Finding("fallback", "orbit bias", "", reason))
    if plan.settings.ignores_satellite_degree:
        reason = (
            f"{plan.settings.satellite_degree} has no effect on satellite_model "
            f"{plan.settings.satellite_model}; for polynomials, set method: per_satellite"
        )
        inventory.note(Finding("warning", "solve.satellite_degree", "", reason))
    if plan.datum:
        _check_datum(Network(path, inventory.satellites(), stations, plan), plan.datum, inventory)
    return inventory


def _check_datum(network: Network, settings: DatumSettings, inventory: Inventory) -> None:
    """What the datum does not fix is refused: a band or a group of stations, or else the campaign."""
    antennas: set[str] = set()
    blocks: set[str] = set()
    n_connected = 0
    for band, period in network.read_periods():
        rows = period.rows.assign(**UNMARKED)
        linked = Datum.of(rows, network.plan).connected(rows)
        inventory.reject(band, rows[~linked], settings.not_connected)
        antennas, blocks, n_connected = (
            antennas | set(rows["antenna"]),
            blocks | set(rows["block"]),
            n_connected + int(linked.sum()),
        )
    if not n_connected:
        raise GdvflowError(
            f"the data are {settings.not_connected} on any band.\n"
            f"  Antennas with data: {', '.join(sorted(antennas))}\n"
            f"  Blocks in view: {', '.join(sorted(set(network.satellites['block'])))}"
        )
    for pattern, reason in settings.unmatched(antennas, blocks):
        log.warning("%s: %s", pattern, reason)
        inventory.note(Finding("left out", pattern, "", reason))
