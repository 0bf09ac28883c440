"""Files that are written from another source must not drift from it."""

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import pin
import schema

FILES = pin.derived_files() | schema.derived_files()


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_it_is_what_make_pins_and_make_schema_write(path):
    assert path.read_text(encoding="utf-8") == FILES[path]


def test_there_is_no_other_environment():
    assert set(pin.ROOT.glob("envs/*")) <= set(FILES)


def test_the_pins_satisfy_pyproject():
    versions = {one.name: next(iter(Requirement(one.line).specifier)).version for one in pin.read_lock()}
    project = pin.PROJECT["project"]
    groups = [*pin.PROJECT["dependency-groups"].values(), *project["optional-dependencies"].values()]
    for wanted in (Requirement(text) for group in [project["dependencies"], *groups] for text in group):
        assert versions[canonicalize_name(wanted.name)] in wanted.specifier
