"""The workflow as Snakemake's own commands and other workflows meet it."""

from base64 import urlsafe_b64encode

import pytest

from campaigns import SMALL, copy_of, gdvflow, result, rules_run, snakemake, write_campaign
from gdvflow import GdvModel
from gdvflow.provenance.chain import Chain
from shared_data import ROOT

OUTER = """
import yaml

module gdv:
    snakefile: "{snakefile}"
    config: yaml.safe_load(open("campaign.yaml"))
    prefix: "gdv/logs/2021"

use rule * from gdv as gdv_*

rule mine:
    default_target: True
    input: rules.gdv_stability.input
"""


def files_in(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if ".snakemake" not in path.parts}


def test_validation_is_a_job_per_antenna_type_and_then_a_comparison(small_run):
    records = Chain(small_run).records
    types = {
        path: one.wildcards["antenna"] for path, one in records.items() if one.rule == "validate_antenna_type"
    }
    assert len(types) == result(small_run, "stations")["antenna"].nunique() > 2
    assert types.keys() < {file.path for file in records["results/validation.csv"].inputs}


@pytest.mark.parametrize("option", ["--list-rules", "--dry-run"])
def test_parsing_changes_nothing_even_after_a_kill(small_run, tmp_path, option):
    out = copy_of(small_run, tmp_path)
    (out / ".snakemake/incomplete" / urlsafe_b64encode(b"results/summary.csv").decode()).write_text("{}")
    before = files_in(out)
    snakemake(out, write_campaign(tmp_path / "c.yaml", SMALL), option, "--rerun-incomplete")
    assert files_in(out) == before


def test_deleting_all_output_deletes_its_records(small_run, tmp_path):
    out = copy_of(small_run, tmp_path)
    snakemake(out, write_campaign(tmp_path / "c.yaml", SMALL), "--delete-all-output")
    assert not (out / "results/satellite_gdv.csv").exists()
    assert not Chain(out).records
    gdvflow("audit", out)


@pytest.mark.long
def test_as_a_module_all_stays_below_the_prefix_and_a_rule_can_depend_on_a_target(small_run, tmp_path):
    write_campaign(tmp_path / "campaign.yaml", SMALL)
    (tmp_path / "Snakefile").write_text(OUTER.format(snakefile=ROOT / "Snakefile"))
    snakemake(tmp_path, None, cwd=tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"campaign.yaml", "Snakefile", ".snakemake", "gdv"}
    out = tmp_path / "gdv/logs/2021"
    assert result(out, "satellite_gdv").equals(result(small_run, "satellite_gdv"))
    assert len(result(out, "stability"))
    assert '<h2 id="stability">' in (out / "results/report.html").read_text(encoding="utf-8")
    gdvflow("audit", out)
    assert "Nothing to be done" in snakemake(tmp_path, None, cwd=tmp_path)
    assert "Moved to" not in snakemake(out, tmp_path / "campaign.yaml", "results/campaign.json", "--force")


@pytest.mark.long
def test_the_campaign_alone_decides_what_is_exported(small_run, tmp_path):
    out, campaign = copy_of(small_run, tmp_path), write_campaign(tmp_path / "c.yaml", SMALL)
    assert "solve_receivers" in rules_run(snakemake(out, campaign, "export"))
    estimated = (antex := out / "results/antex/gdv_com-arp.atx").read_bytes()
    assert "export_antex" not in rules_run(snakemake(out, campaign, "receivers", "export"))

    def receiver_m(source):
        return GdvModel.load(source).receiver_m("SIMULATED_A NONE", "L1", 20.0)

    def listed_m(name):
        rows = result(out, name).query("band == 'L1' and elevation_deg == 20")
        return rows[rows["antenna"].str.startswith("SIMULATED_A")]["correction_m"].item()

    assert abs(listed_m("receiver_gdv") - listed_m("receiver_gdv_applied")) > 1e-4
    assert [receiver_m(out), receiver_m(antex)] == pytest.approx([listed_m("receiver_gdv")] * 2, abs=2e-5)
    snakemake(out, write_campaign(campaign, SMALL | {"receivers": {"use": "table"}}), "export")
    assert antex.read_bytes() != estimated
    assert [receiver_m(out), receiver_m(antex)] == pytest.approx(
        [listed_m("receiver_gdv_applied")] * 2, abs=2e-5
    )
    snakemake(out, campaign, "--delete-all-output")
    assert not antex.exists()
    gdvflow("audit", out)
