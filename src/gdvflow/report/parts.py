"""The parts of the report, in the order of the page. The workflow imports this, so it imports nothing heavy.

To add one, list it in ``PARTS``, and write ``sections/NAME.py`` with ``build(results, gallery)``, which
draws its figures and returns the variables of ``templates/NAME.html``.
"""

from dataclasses import dataclass

RESULTS = "results"


@dataclass(frozen=True)
class Part:
    name: str
    tables: tuple[str, ...]
    """Those that it reads, in ``results/`` and without the suffix. It is shown if all are there."""
    joint_tables: tuple[str, ...] = ()
    """Those that it reads too if the campaign has a datum."""

    @property
    def paths(self) -> list[str]:
        return [f"{RESULTS}/{table}.csv" for table in self.tables]

    def tables_of(self, has_datum: bool) -> tuple[str, ...]:
        return self.tables + self.joint_tables * has_datum


_CURVES = (
    "satellite_gdv",
    "satellite_gdv_earlier",
    "block_gdv",
    "satellites",
    "summary",
    "receiver_gdv_applied",
)
_TERMS = ("satellite_gdv_azimuth", "orbit_bias")
_WORTH = ("worth", "published_differences", "published_curves")
_ECCENTRIC = ("datum", "datum_error", "eccentric_orbits", "eccentric_stations")
_FINDINGS = ("findings", "validation_findings", "solution_findings")
_VALIDATION = ("validation", "validation_curves", "validation_antennas")
_BY_STATION = ("receiver_gdv_stations", "receiver_gdv_sky", "receivers")
_COMBINED = ("block_gdv", "combined_gdv", "combined", "combinations", "satellite_gdv_band_offsets")

EXPLORED = (
    *("satellites", "satellite_gdv", "block_gdv", "satellite_gdv_azimuth", "published_curves"),
    *("receiver_gdv", "receiver_gdv_applied", "receiver_gdv_stations", "receiver_gdv_sky"),
    *("receivers", "stations", "station_bands", "residuals", "influence", "satellite_gdv_earlier"),
    "history",
)
"""The explorer and ``gdvflow show`` read those of these tables that the run has."""

PARTS = {
    part.name: part
    for part in (
        Part(
            "antenna", ("receiver_gdv", "receiver_gdv_sky", "receivers", "receiver_findings", "station_bands")
        ),
        Part("satellites", (*_CURVES, *_TERMS, *_VALIDATION, *_WORTH), ("receiver_gdv",)),
        Part("alerts", ("alerts", "monitoring")),
        Part("absolute", _ECCENTRIC),
        Part("truth", ("satellite_gdv", "truth/satellite_gdv")),
        Part("receivers", ("receiver_gdv",)),
        Part("receiver_stations", _BY_STATION),
        Part("receiver_types", ("receiver_type_gdv",)),
        Part("combinations", _COMBINED),
        Part("stability", ("stability", "stability_curves")),
        Part("history", ("history", "repeatability", "stations")),
        Part("splits", ("splits", "split_curves")),
        Part("azimuth", ("azimuth", "azimuth_patterns")),
        Part("wide_lane", ("wide_lane",)),
        Part("positions", ("positions", "positions_left_out", "position_summary")),
        Part("receiver_lag", ("receiver_lag",)),
        Part("selection", ("selection",)),
        Part("stations", ("stations", "station_bands", "satellites", *_FINDINGS, "skipped_files")),
        Part("antenna_stations", ("stations", "station_bands", "findings", "skipped_files")),
    )
}
WITHOUT_SOLVE = ("antenna", "receiver_stations", "positions", "receiver_lag", "selection", "antenna_stations")
"""The parts of a run that solves no satellites."""
WITH_SOLVE = tuple(name for name in PARTS if name not in ("antenna", "antenna_stations"))
