"""The command line and the caches, before Snakemake reads the Snakefile."""

import os
from pathlib import Path
from unittest.mock import patch

import pytest

from campaigns import SMALL, snakemake, write_campaign
from gdvflow.writing import DRAFT
from shared_data import ROOT
from snakemake_logger_plugin_gdvflow.startup import prepare_command_line

SNAKEFILE = ["-s", str(ROOT / "Snakefile")]


@pytest.fixture(autouse=True)
def unwritable_home(tmp_path):
    """Put the home directory below a regular file, where root cannot write either."""
    (tmp_path / "file").touch()
    with patch.dict(os.environ, HOME=str(tmp_path / "file/home")):
        for name in ("XDG_CACHE_HOME", "MPLCONFIGDIR"):
            os.environ.pop(name, None)
        yield


def test_only_dotted_settings_are_nested():
    arguments = [
        "solve.b=1",
        "--config",
        "solve.b.c=1",
        "d=e.f",
        "--set-resources",
        "solve.b=1",
        "--config=solve.b=[1]",
    ]
    expected = [
        "solve.b=1",
        "--config",
        "solve={b: {c: 1}}",
        "d=e.f",
        "--set-resources",
        "solve.b=1",
        "--config=solve={b: [1]}",
    ]
    assert prepare_command_line([*SNAKEFILE, *arguments]) == [*SNAKEFILE, *expected]


def test_one_letter_section_gets_a_message():
    with pytest.raises(SystemExit, match="has no section a"):
        prepare_command_line([*SNAKEFILE, "--config", "a.b=1"])


def test_another_workflow_is_left_unchanged(tmp_path):
    (tmp_path / "Snakefile").write_text("rule all:")
    arguments = ["-s", str(tmp_path / "Snakefile"), "--config", "a.b=1"]
    assert prepare_command_line(arguments) == arguments
    assert "XDG_CACHE_HOME" not in os.environ


def test_only_an_unwritable_cache_is_redirected_and_it_outlasts_a_draft(tmp_path):
    arguments = [*SNAKEFILE, "--directory", str(tmp_path / DRAFT)]
    with patch.dict(os.environ, HOME=str(tmp_path)):
        prepare_command_line(arguments)
        assert "XDG_CACHE_HOME" not in os.environ
    prepare_command_line(arguments)
    assert Path(os.environ["XDG_CACHE_HOME"]) == tmp_path / ".cache"
    assert Path(os.environ["MPLCONFIGDIR"]).parent == tmp_path / ".cache"


def test_plain_snakemake_takes_a_dotted_setting_without_a_writable_home(tmp_path):
    campaign, target = write_campaign(tmp_path / "c.yaml", SMALL), "results/campaign.json"
    snakemake(tmp_path / "out", campaign, target, "--config", "solve.min_stations=4")
    assert '"min_stations": 4' in (tmp_path / "out" / target).read_text()
