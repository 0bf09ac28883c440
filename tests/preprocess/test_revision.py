"""Stored station-days under a later release of the ANTEX file or the satellite metadata."""

import shutil
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gdvflow.formats.antenna_store import write_antennas
from gdvflow.formats.antex import format_antex, read_antex
from gdvflow.formats.satellite_metadata import format_satellite_metadata, read_satellite_metadata
from gdvflow.preprocess.day_list import reduced_earlier
from gdvflow.preprocess.index import Index
from gdvflow.preprocess.kept import KeptDay
from gdvflow.preprocess.recalibration import PhaseModel, find_pattern_changes
from gdvflow.preprocess.reduced import MANIFEST, Reduced, write_day
from gdvflow.preprocess.reuse import Reuse, Wanted
from gdvflow.preprocess.revision import Reviser
from gdvflow.preprocess.settings import PreprocessSettings
from gdvflow.preprocess.summary import Summary
from gdvflow.provenance.records import File, Record, record_path, sha256_of
from gdvflow.writing import write_file
from station_day_samples import DAY, START_S, observed

SETTINGS, SYSTEMS = asdict(PreprocessSettings()), ["GPS", "GLONASS", "Galileo"]


def write_input(path, content):
    write_file(Path(path), content)
    return File(str(Path(path).absolute()), sha256_of(Path(path)))


def perturb_antenna(antenna, random):
    """Return ``antenna`` with other offsets and variations on every frequency."""

    def perturb_pattern(pattern):
        scale_m = [0.05, 0.05, 1.0] if antenna.svn else [0.003, 0.003, 0.01]
        change_m = random.normal(0, 0.005) * (pattern.zenith_deg / pattern.zenith_deg[-1]) ** 2
        return replace(
            pattern,
            offset_m=pattern.offset_m + random.normal(0, scale_m),
            mean_m=pattern.mean_m + change_m,
            by_azimuth_m=None if pattern.by_azimuth_m is None else pattern.by_azimuth_m + change_m,
        )

    return replace(antenna, patterns={code: perturb_pattern(old) for code, old in antenna.patterns.items()})


def preprocess_with(bench, antex_path):
    """Return the path of the normal points that preprocessing gives with the ANTEX file ``antex_path``."""
    antennas = antex_path.with_suffix(".npz")
    write_antennas(antennas, read_antex(antex_path))
    observations = observed("GRE")
    observations = replace(observations, site=replace(observations.site, zero_direction_deg=40.0))
    existing = set(bench.folder.glob("*/points.parquet"))
    bench.run(observations, products=replace(bench.products, antennas=antennas))
    (path,) = set(bench.folder.glob("*/points.parquet")) - existing
    return path


@pytest.fixture(scope="module")
def releases(bench, tmp_path_factory):
    """Return the paths of the ANTEX file and of the normal points, for an old and a new release."""
    directory, random = tmp_path_factory.mktemp("releases"), np.random.default_rng(1)
    antennas = read_antex(bench.folder / "atx")
    write_file(directory / "old.atx", format_antex(antennas))
    write_file(directory / "new.atx", format_antex([perturb_antenna(old, random) for old in antennas]))
    paths = {name: directory / f"{name}.atx" for name in ("old", "new")}
    return {name: (path, preprocess_with(bench, path)) for name, path in paths.items()}


class Campaign:
    """An output directory with one kept station-day of the old release."""

    def __init__(self, bench, releases):
        (self.old_antex, old_points), (self.new_antex, self.new_points) = releases.values()
        self.metadata = write_input("metadata.snx", (bench.folder / "snx").read_bytes())
        self.antex = write_input("igs.atx", self.old_antex.read_bytes())
        points = write_input("points.parquet", old_points.read_bytes())
        entry = Reduced("TEST", points.path, points.sha256, SETTINGS, SYSTEMS, standards=self.standards)
        (self.kept,) = KeptDay(Path(), str(DAY)).keep([entry])

    @property
    def standards(self):
        return [self.antex, self.metadata]

    def release_antex(self, comment=b""):
        content = self.new_antex.read_bytes()
        self.antex = write_input(
            "igs.atx", content.replace(b"\n", b"\n" + comment.ljust(60) + b"COMMENT\n", 1)
        )

    def plan(self, has_new_day=True):
        observations = {"2021-03-02": {"TEST": ["new.rnx"]}} if has_new_day else {}
        index = Index(observations, days=[str(DAY), "2021-03-02"])
        requirements = Wanted(SETTINGS, dict.fromkeys(index.days, SYSTEMS), "", False, [], [])
        Reuse(index, requirements, sha256_of, Reviser(self.standards)).enter(True, [])
        return index

    def list_day(self, has_new_day=True):
        index = self.plan(has_new_day)
        assert not index.settled
        reviser = Reviser(self.standards, reference_digest=index.reference_antex_digest)
        (entry,) = reduced_earlier(str(DAY), index.reduced[str(DAY)], [], SYSTEMS, reviser)
        write_day(Path(MANIFEST.format(day=DAY)), [entry])
        write_file(record_path(Path(), MANIFEST.format(day=DAY)), b"")
        assert self.plan(has_new_day).settled == [str(DAY)]
        return entry

    def compute_errors_m(self, entry):
        """Return each point's absolute difference from preprocessing with the new release."""
        actual, expected = pd.read_parquet(entry.path), pd.read_parquet(self.new_points)
        assert len(actual) == len(expected) > 1000
        return (actual["cmc_m"] - expected["cmc_m"]).abs()


@pytest.fixture
def campaign(bench, releases, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Campaign(bench, releases)


@pytest.mark.parametrize("source", ["archive", "merged antennas", "original file"])
def test_a_kept_day_is_converted_to_what_the_new_release_would_give(campaign, source):
    if source == "archive":
        Reviser(campaign.standards).archive_current_antex()
    elif source == "merged antennas":
        write_file(path := Path("work/antennas.npz"), campaign.old_antex.with_suffix(".npz").read_bytes())
        Record(File(str(path), sha256_of(path)), False, [campaign.antex], "", {}, {}, "", "").write(Path())
    campaign.release_antex()
    if source == "original file":
        campaign.antex = write_input("renamed.atx", Path("igs.atx").read_bytes())
        shutil.copy(campaign.old_antex, "igs.atx")

    entry = campaign.list_day()
    assert campaign.compute_errors_m(campaign.kept).max() > 0.15
    errors_m = campaign.compute_errors_m(entry)
    assert errors_m.quantile(0.99) < 0.0005
    assert errors_m.max() < 0.005  # in a noon turn, the yaw angle changes by tens of degrees within a point
    assert entry.is_comparable
    assert sha256_of(Path(campaign.kept.path)) == campaign.kept.sha256


def test_change_of_a_second_carrier_without_cmc_is_converted(campaign):
    summary = Summary.read(Path(campaign.kept.path))
    summary = replace(summary, rms=[row for row in summary.rms if row["band"] == "L1"])
    antex_paths = (campaign.old_antex, campaign.new_antex)
    old, new = (PhaseModel(path.with_suffix(".npz"), []) for path in antex_paths)
    assert "L2" in {band.name for _, band in find_pattern_changes(summary, old, new)}


def test_a_release_with_equal_values_needs_no_job(campaign):
    Reviser(campaign.standards).archive_current_antex()
    assert campaign.list_day() == campaign.kept
    campaign.antex = write_input("igs.atx", campaign.old_antex.read_bytes() + b"\n")
    assert campaign.plan().settled == [str(DAY)]

    campaign.release_antex()
    assert campaign.list_day().adapted_from == campaign.kept.sha256
    campaign.release_antex(b"another week")
    assert campaign.plan().settled == [str(DAY)]


def test_a_day_whose_antex_is_unavailable_is_used_but_not_compared_with_new_days(campaign):
    campaign.release_antex()
    assert campaign.list_day(has_new_day=False) == campaign.kept
    assert campaign.list_day() == replace(campaign.kept, is_comparable=False)
    assert any("no test for jumps" in finding["reason"] for finding in campaign.plan().findings)


@pytest.mark.parametrize(("handover_s", "is_removed"), [(START_S - 86_400, True), (START_S + 86_400, False)])
def test_a_satellite_that_later_metadata_replace_on_its_prn_is_removed(campaign, handover_s, is_removed):
    svns = set(pd.read_parquet(campaign.kept.path)["svn"])
    assignments = read_satellite_metadata(Path("metadata.snx"))
    retired = next(assignment for assignment in assignments if assignment.svn == min(svns))
    assignments[assignments.index(retired)] = replace(retired, end_s=handover_s)
    assignments.append(replace(retired, svn=f"{retired.svn[0]}999", start_s=handover_s))
    campaign.metadata = write_input("metadata.snx", format_satellite_metadata(assignments))

    path = Path(campaign.list_day().path)
    removed = {retired.svn} if is_removed else set()
    assert set(pd.read_parquet(path)["svn"]) == svns - removed
    findings = Summary.read(path).findings
    assert {finding["subject"] for finding in findings if "current satellite" in finding["reason"]} == removed
