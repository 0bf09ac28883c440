"""The environments against the import statements of their scripts."""

from importlib.metadata import packages_distributions

import pytest
from packaging.utils import canonicalize_name

import pin
from gdvflow.provenance.code import PACKAGE, modules_of
from workflow_rules import entry_points, libraries_needed

DISTRIBUTIONS = packages_distributions()


def needed(environment):
    names = {canonicalize_name(DISTRIBUTIONS[name][0]) for name in libraries_needed(environment)}
    modules = set().union(*map(modules_of, entry_points(environment)))
    runs_crx2rnx = PACKAGE / "formats/rinex_obs/compact.py" in modules
    return names, {"hatanaka"} if runs_crx2rnx else set()


@pytest.mark.parametrize("environment", pin.STEPS)
def test_an_environment_has_all_that_its_scripts_import_and_no_more(environment):
    imported, programs = needed(environment)
    listed = pin.STEPS[environment]
    assert imported <= {line.partition("==")[0] for line in pin.pins_for(listed)}
    assert set(listed) <= imported | programs
