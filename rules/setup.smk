# The campaign, and every global and input function of the rules. The campaign is checked before any job starts.

import sys
from datetime import date
from functools import lru_cache
from pathlib import Path

import yaml

ROOT = Path(workflow.snakefile).absolute().parent.parent
# Scripts inherit this path in every environment. An installed workflow lies inside its package.
sys.path.insert(0, str(ROOT / "src" if (ROOT / "src").is_dir() else ROOT.parent.parent))

from gdvflow import __version__
from gdvflow.archives.arrivals import fetched_files
from gdvflow.campaign.calibration import CalibrationSection
from gdvflow.campaign.downloads import (
    Fetching,
    asked_at,
    catalogue_files,
    download_section,
    prefers_eccentric,
    selection_section,
)
from gdvflow.campaign.folders import files_in
from gdvflow.estimate.spans import Span, campaign_spans
from gdvflow.exchange.run_folder import RunFolder
from gdvflow.formats.store import read_json
from gdvflow.gnss.station_names import names_agree
from gdvflow.preprocess.index import Index
from gdvflow.preprocess.other_runs import OtherRun
from gdvflow.preprocess.reduced import CMC, MANIFEST, NORMAL_POINTS
from gdvflow.provenance.code import code_digest
from gdvflow.report.parts import EXPLORED, PARTS
from gdvflow.runtime.contents import contents
from gdvflow.runtime.folder import Folder
from gdvflow.runtime.lock import announce_run
from gdvflow.runtime.outlook import Outlook
from gdvflow.runtime.run import Run, plain_errors

RUN = Run(workflow, config)
campaign, SOURCES = RUN.campaign, RUN.sources
DAYS = [day.isoformat() for day in campaign.days]
SIMULATES = campaign.simulation is not None
SIMULATED = campaign.simulated  # also with the station-days of simulated runs
CAPTIONS = yaml.safe_load((ROOT / "rules/captions/tables.yaml").read_bytes())


wildcard_constraints:
    day=r"\d{4}-\d{2}-\d{2}",
    span=r"\d{4}-\d{2}-\d{2}_\d+d",
    station=r"[A-Z0-9_]+",


def given(value):
    """For a parameter with the user's texts, in which a brace must not be taken for a wildcard."""
    return lambda wildcards: value


def code(script, *loaded):
    """As a parameter, it reruns a rule when the code that it uses has changed."""
    return code_digest(ROOT / f"scripts/{script}.py", *loaded)


def contents_of(*inputs):
    """As a parameter, it reruns a rule when one of these lists or input functions has a file of other content."""
    return lambda wildcards: contents(
        file for files in inputs for file in (files(wildcards) if callable(files) else files)
    )


def table(path):
    """A result, with its caption in `snakemake --report`."""
    name = path.removeprefix("results/").removesuffix(".csv")
    return report(path, "captions/table.rst", "Tables", labels={"table": name, "content": CAPTIONS[name]})


def figures(folder):
    labels = {"folder": folder, "figure": "{figure}"}
    return report(
        directory(folder), "captions/figure.rst", "Figures", labels=labels, patterns=["{figure}.png"]
    )


DESCRIBED = campaign.model_dump(mode="json") | {"receiver_gdv": SOURCES.receiver_section}
if SIMULATED and not SIMULATES:  # readers of campaign.json tell simulated results by this section
    DESCRIBED["simulation"] = {"runs": DESCRIBED["observations"]["runs"]}


include: "campaign.smk"


# As a module with a prefix, the campaign's folder is that prefix.
FOLDER = Folder(RUN, Path(rules.describe_campaign.output[0]).parents[1])
OUTLOOK = Outlook(RUN, FOLDER)
logger.info("", extra={"outlook": OUTLOOK})


onstart:
    announce_run(Path.cwd())
    RUN.start()
    FOLDER.start_run()


onsuccess:
    FOLDER.finish_run(lambda rule_name: getattr(rules, rule_name).params)
    logger.info(OUTLOOK.last_words(), extra={"is_summary": True})


# Acquire

# Which antennas count as calibrated changes no observation.
WORLD = SIMULATES and campaign.section("simulation") | {"calibrated_antennas": []}
DOWNLOADS = download_section(campaign)
SELECTION = selection_section(campaign)
ARCHIVES = list(campaign.observations.archives) if campaign.observations else []
FETCHING = Fetching(campaign, FOLDER.path, contents(catalogue_files(SELECTION.get("catalogues", []))))


def own_catalogues(wildcards):
    if not ARCHIVES:
        sys.exit("gdvflow: there are stations to select only with observations: {archives: [...]}")
    return catalogue_files(SELECTION["catalogues"])


def while_unsettled(manifest):
    """Not a function of the output, as Snakemake reruns nothing when such a parameter changes."""
    return lambda wildcards: asked_at(
        FOLDER.path, manifest.format(**wildcards), campaign.download.ask_again, FETCHING.is_reduced
    )


def selection_for_day(wildcards):
    """The table changes whenever the period moves, which is no reason to fetch its old days again."""
    stands = FETCHING.has_its_stations(wildcards.day, f"work/downloads/observations/{wildcards.day}.json")
    return ancient("results/selection.csv") if stands else "results/selection.csv"


def orbit_manifests(days):
    return collect("work/downloads/orbits/{day}.json", day=days if "orbits" in campaign.fetched else [])


def own_or_standard(files, product):
    return lambda wildcards: files or fetched_files(checkpoints.fetch_standard.get(product=product).output[0])


FETCHED = {
    "fetched_observations": collect("work/downloads/observations/{day}.json", day=DAYS if ARCHIVES else []),
    "conflicts": collect("work/downloads/conflicts/{day}.json", day=DAYS if ARCHIVES else []),
    "fetched_orbits": orbit_manifests(DAYS if campaign.observations else []),
    "fetched_standards": [
        f"work/downloads/{name}.json" for name in ("antex", "satellite_metadata") if name in campaign.fetched
    ],
}

# Decompress and preprocess

READING = "georinex" if campaign.reader == "georinex" else "preprocess"
PREPROCESSING = campaign.section("preprocess")
SYSTEMS_ON = {day: campaign.systems_on(day) for day in DAYS}
KEEPS = bool(campaign.observations and campaign.observations.keep_reduced)
RUNS = [str(run) for run in campaign.observations.runs] if campaign.observations else []
FOR_APPLY = ["work/satellites.json"] if RUNS or KEEPS else []  # even if no day is reduced
# What a station-day that was reduced earlier is judged by.
WANTED = bool(KEEPS or RUNS) and {
    "settings": PREPROCESSING,
    "systems": SYSTEMS_ON,
    "code_digest": code("preprocess"),
    "simulated": SIMULATED,
    "stations": SELECTION["stations"],
    "exclude": SELECTION["exclude"],
}
STANDARDS = [*SOURCES.antex, *SOURCES.satellite_metadata] if WANTED else []


@lru_cache(maxsize=1)
def read_index(path, modified):
    return Index.read(path)


def indexed():
    """Stops the calling input function until the checkpoint has run."""
    path = Path(checkpoints.index.get().output[0])
    return read_index(path, path.stat().st_mtime_ns)


def observation_files(wildcards):
    return indexed().observations[wildcards.day][wildcards.station]


def index_on_disk():
    """For a parameter. Snakemake lets none wait for a checkpoint that is not among its rule's inputs."""
    path = FOLDER.path / "work/index.json"
    return read_index(path, path.stat().st_mtime_ns) if path.exists() else Index()


def files_behind_rinex(wildcards):
    return index_on_disk().observations.get(wildcards.day, {}).get(wildcards.station, [])


def index_contents(wildcards):
    files = contents([*SOURCES.observations, *SOURCES.orbits, *STANDARDS])
    return " ".join([files, *(OtherRun(Path(run)).state(DAYS) for run in RUNS)])


def orbit_files(wildcards):
    return indexed().orbits.get(wildcards.day, [])


def per_station_day(pattern):
    """Of those whose observation files are there."""
    days = indexed().observations.items()
    return [pattern.format(day=day, station=name) for day, names in days for name in names]


def normal_points(wildcards):
    """The manifests that list them: those of the campaign, or that of the job's day."""
    return [
        MANIFEST.format(day=day) for day in indexed().days_with_data if wildcards.get("day") in (None, day)
    ]


def summands(wildcards):
    """Of the campaign, or of the job's span: the sums of its parts, or else its days' manifests."""
    days = indexed().days_with_data
    if name := wildcards.get("span"):
        span = Span.named(name)
        days, parts = span.among(days), span.parts(days, campaign.solve)
    else:
        parts = campaign_spans(days, campaign.solve)
    if parts:
        return {"spans": [f"work/sums/{part.name}.{kind}" for part in parts for kind in ("npz", "json")]}
    return {"normal_points": collect(MANIFEST, day=days)}


def points_to_make(wildcards):
    """Snakemake takes a file as given if its job lacks an input. So a settled day is no job, forced or not."""
    day = wildcards.day
    if day in indexed().settled and (FOLDER.path / MANIFEST.format(day=day)).exists():
        return f"work/days/{day}.needs-no-job"
    return collect(NORMAL_POINTS, day=day, station=indexed().to_reduce(day))


# Validate and solve

PLAN = {
    "solve": campaign.section("solve"),
    "receiver_gdv": SOURCES.receiver_section,
    "datum": campaign.section("datum"),
    "table_contents": contents(SOURCES.receiver_table),
    "igso_until": campaign.igso_until,
}
ECCENTRIC = bool(campaign.datum and campaign.datum.eccentric_orbits)
FLAGS_TYPES = campaign.solve.flagged_receiver_types
HAS_TYPES = FLAGS_TYPES or bool(campaign.solve.receiver_types)
GIVEN_INPUTS = {"antennas": "work/antennas.npz", "receiver_table": SOURCES.receiver_table}
PLAN_INPUTS = GIVEN_INPUTS | {
    "first_solution": ["work/first_solution.npz"] if campaign.solve.outlier_sigmas else []
}
MODEL_INPUTS = PLAN_INPUTS | {"flagged_types": ["results/receiver_types_flagged.csv"] if FLAGS_TYPES else []}
NETWORK_INPUTS = {
    **MODEL_INPUTS,
    "normals": "work/normals.npz",
    "seen": "work/satellites_seen.csv",
    "stations": "results/stations.csv",
}
STUDY_INPUTS = {**PLAN_INPUTS, "solution": "work/solution.npz", "stations": "results/stations.csv"}
SATELLITE_TABLES = [f"results/{name}" for name in RunFolder.OWN_TABLES]

if SOURCES.receiver_table == [str((FOLDER.home / "results/receiver_gdv.csv").resolve())]:
    sys.exit("gdvflow: receiver_gdv.file is an output of this run; copy it, or give another --directory")


def points_for_datum(wildcards):
    days = [date.fromisoformat(day) for day in indexed().days_with_data]
    return collect(MANIFEST, day=campaign.datum.days_used(days))


def validated_types(wildcards):
    folder = Path(checkpoints.split_antenna_types.get().output[0])
    return [f"work/validation/{file.stem}.json" for file in sorted(folder.glob("*.npz"))]


# Receivers and export

OWN_SATELLITES = campaign.receivers.satellite_table in (None, (FOLDER.home / SATELLITE_TABLES[0]).resolve())
FIXED_SATELLITES = SATELLITE_TABLES if OWN_SATELLITES else [*map(str, campaign.receivers.satellite_tables)]
SOLVES_MODEL_RECEIVERS = not campaign.datum and campaign.receivers.use == "estimated"
# Curves that were solved against other satellites have their datum, and form the model with those.
HAS_FIXED_MODEL = SOLVES_MODEL_RECEIVERS and not OWN_SATELLITES
FIXED_MODEL = {
    f"fixed_{name}": f"results/{file}"
    for name, file in zip(("curves", "blocks", "azimuth", "earlier"), RunFolder.FIXED_TABLES)
}
if any(path.endswith(RunFolder.RECEIVER_TYPES) for path in FIXED_SATELLITES):
    FIXED_MODEL["fixed_types"] = f"results/fixed_{RunFolder.RECEIVER_TYPES}"
HAS_SKY = campaign.receivers.azimuth_order and (SOLVES_MODEL_RECEIVERS or (campaign.datum and OWN_SATELLITES))
MODEL_TABLES = [
    *(FIXED_MODEL.values() if HAS_FIXED_MODEL else SATELLITE_TABLES),
    *(["results/receiver_gdv.csv"] if campaign.datum or SOLVES_MODEL_RECEIVERS else []),
    *(["results/receiver_gdv_sky.csv"] if HAS_SKY else []),
    *([] if HAS_FIXED_MODEL else ["results/receiver_gdv_applied.csv"]),
    *(["results/receiver_type_gdv.csv"] if HAS_TYPES and not HAS_FIXED_MODEL else []),
]
REFERENCE_POINTS = ["com-arp", "phase-centre"]
MAY_SKIP_SOLVE = not (OWN_SATELLITES or campaign.datum)

if campaign.receivers.satellite_table == (FOLDER.home / FIXED_MODEL["fixed_curves"]).resolve():
    sys.exit("gdvflow: receivers.satellites is an output of this run; name the model that it came from")


def is_no_network():
    """Whether the campaign has other satellites to hold fixed, and too few stations to solve its own."""
    return MAY_SKIP_SOLVE and len(indexed().stations_with_data) < campaign.solve.min_stations


def main_table(wildcards):
    return "results/receivers.csv" if is_no_network() else SATELLITE_TABLES[0]


MAIN_TABLE = main_table if MAY_SKIP_SOLVE else SATELLITE_TABLES[0]

# Positioning

PPP, HAS_PPP = campaign.ppp, "ppp" in campaign.model_fields_set
FETCHES_CLOCKS = "orbits" in campaign.fetched and not PPP.clocks
OWN_CLOCKS = files_in(PPP.clocks) if PPP.clocks else SOURCES.orbits
OTHER_TABLES = PPP.other_tables
OTHER_POINTS = PPP.other_normal_points
OTHER_JUMPS = [*PLAN["solve"]["jumps"], *PPP.other_jumps]
OTHER_PLAN = PLAN | {"receiver_gdv": None, "igso_until": "", "solve": PLAN["solve"] | {"jumps": OTHER_JUMPS}}


def clock_files(wildcards):
    if FETCHES_CLOCKS:
        return fetched_files(checkpoints.fetch_clocks.get(day=wildcards.day).output[0])
    return read_json(Path(checkpoints.index_clocks.get().output[0]), "clock-index")[wildcards.day]


def known_position_m(wildcards):
    known = PPP.known_positions_m.items()
    return next((xyz for name, xyz in known if names_agree(name.upper(), wildcards.station)), None)


# The robot

ROBOT = campaign.calibration or CalibrationSection()
ROBOT_FIT = ROBOT.model_dump(mode="json")["fit"]
with plain_errors():
    ROBOT_SETS = ROBOT.sources(simulated_day=campaign.days[0])


def require_robot(wildcards):
    if not (campaign.calibration or SIMULATES):
        sys.exit(
            "gdvflow: to calibrate an antenna, the campaign needs a calibration section; see: gdvflow manual robot"
        )
    return []


def robot_files(wildcards):
    files = ROBOT_SETS[wildcards.set]
    return [files.poses, *files.test, *files.reference]


# The report


def solves_satellites():
    return not (is_no_network() or (MAY_SKIP_SOLVE and FOLDER.wants_only_receivers()))


def always_made():
    if not solves_satellites():
        return [*rules.accumulate.output, *rules.solve_receivers.output]
    made = [
        *rules.accumulate.output,
        *rules.validate.output,
        *rules.solve.output,
        *rules.bin_residuals.output,
    ]
    made += rules.fix_datum.output if ECCENTRIC else []
    made += rules.simulate_products.output if SIMULATES else []
    return made


def shown_sections(wildcards):
    return collect("work/report/{part}.json", part=FOLDER.shown_parts(always_made(), solves_satellites()))


def tables_of_part(wildcards):
    return collect("results/{name}.csv", name=PARTS[wildcards.part].tables_of(bool(campaign.datum)))


def explored_tables(wildcards):
    tables = collect("results/{name}.csv", name=EXPLORED)
    if not solves_satellites():  # what an earlier solve left cannot be brought up to date
        return [path for path in tables if FOLDER.path / path in map(Path, always_made())]
    return FOLDER.at_hand(tables, always_made())
