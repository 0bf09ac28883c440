from pathlib import Path

import pytest

from campaigns import snakemake, write_campaign
from deployed import TINY, assert_agreement, assert_imports, kinds_of_environment
from gdvflow.provenance.chain import Chain
from workflow_rules import environment_of, rules

pytestmark = pytest.mark.deployment


def test_the_whole_workflow_under_conda_agrees_with_plain_python(tiny_run, tmp_path):
    out = tmp_path / "out"
    snakemake(out, write_campaign(tmp_path / "c.yaml", TINY), "--sdm", "conda")
    assert_agreement(out, tiny_run)
    assert kinds_of_environment(out) == {"conda"}

    names = {rule.name: environment_of(rule) for rule in rules()}
    prefixes = {names[one.rule]: one.environment["location"] for one in Chain(out).records.values()}
    for environment, prefix in prefixes.items():
        assert_imports([Path(prefix, "bin/python")], environment)
