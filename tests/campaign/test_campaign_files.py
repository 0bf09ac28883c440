"""Campaign files as people type and save them, read as a run reads them: by Snakemake and by gdvflow."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from snakemake.common.configfile import load_configfile

from gdvflow.campaign.loader import campaign_of_run, read_settings
from gdvflow.errors import InputError
from product_samples import damaged, seeded

CLEAN = """\
# Tromsø
period:
  start: 2020-01-02
  end: 2020-01-23
  days_per_system: {GPS: 3}
observations:
  folder: données
  stations: [ALIC, "1234"]
orbits: {folder: "2020"}
antex: [a.atx]
satellite_metadata: a.atx
receiver_gdv:
  file: receivers.csv
  datum: absolute
systems: [GPS, BeiDou]
method: beer2021
solve:
  max_rms_m: 0.55
"""


@pytest.fixture
def load(tmp_path):
    for name in ("données", "2020"):
        (tmp_path / name).mkdir()
    (tmp_path / "a.atx").touch()
    (tmp_path / "receivers.csv").write_text("antenna,band,0,90\nA,L1,0.1,0\n")

    def load(content, **from_command_line):
        (path := tmp_path / "c.yaml").write_bytes(content.encode() if isinstance(content, str) else content)
        read_settings(path)
        return campaign_of_run(load_configfile(path) | from_command_line, [path], tmp_path)

    return load


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("# Tromsø", "\ufeff# Tromsø"),
        ("\n", "\r\n"),
        ("\n", "  \n\n"),
        *(("2020-01-02", day) for day in ("2020-002", "2020002", "2020/002", "2.1.2020", "2 Jan 2020")),
        ("2020-01-02", "2020-01-02T00:00:00Z"),
        ("2020-01-23", "01/23/2020"),
        ("period:\n  start", "Period:\n  START"),
        ("satellite_metadata", "Satellite metadata"),
        ("max_rms_m", "max-rms-m"),
        ("absolute", "Absolute"),
        ("beer2021", "Beer2021"),
        ("GPS", "gps"),
        ("BeiDou", "BEIDOU"),
        ('[ALIC, "1234"]', "[alic, 1234]"),
        ('"2020"', "2020"),
        ("0.55", "0,55"),
        ("0.55", "55e-2"),
        ("solve:", "solve:\n  min_stations:"),
        ("[a.atx]\nsatellite_metadata: a.atx", "&same a.atx\nsatellite_metadata: *same"),
        ("  max_rms_m: 0.55", "  <<: {max_rms_m: 0.55}"),
    ],
)
def test_the_same_as_the_clean_file(load, old, new):
    assert old in CLEAN
    assert load(CLEAN.replace(old, new)) == load(CLEAN)


def test_the_command_line_overrides_a_key_in_another_case(load):
    solve = load(CLEAN.replace("solve", "Solve"), solve={"min_stations": 7}).solve
    assert (solve.max_rms_m, solve.min_stations) == (0.55, 7)


def test_simulated_systems_in_any_case(load):
    campaign = load("period: {start: 2020-002, end: 2020-002}\nsimulation: {systems: [gps, GALILEO]}")
    assert campaign.simulation.systems == ("GPS", "Galileo")


def test_archives_in_any_case(load):
    text = CLEAN.replace("folder: données", "Archives: [IGS, Mine]")
    campaign = load(text + "archives: {Mine: {urls: ['file:///data/{file}']}}")
    assert campaign.observations.archives == ("igs", "Mine")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  end", "\tend", "line 4: has a tab"),
        ("start: ", "start:\u00a0", "line 3: has a non-breaking space"),
        ("2020-01-02", "02/01/2020", "line 3: period.start: .*ambiguous: 2020-01-02 or 2020-02-01"),
        ("2020-01-02", "2020.010", "line 3: period.start: 2020.01 is a number to YAML"),
        ("2020-01-02", "2020:01:02", "line 3: YAML reads 2020:01:02 as the number 7272062; put it in quotes"),
        ('"1234"', "0123", "line 8: YAML reads 0123 as the number 83"),
        ("0.55", "yes", "line 18: solve.max_rms_m: must be a valid number"),
        ("GPS: 3", "GPS: on", "line 5: period.days_per_system.GPS: must be a valid integer"),
        ("0.55", "1,500", "line 18: solve.max_rms_m: must be a valid number"),
        ("\n  max_rms_m: 0.55", " {max_rms_m: 0,55}", "55 is no key; is it the rest of a decimal comma"),
        ("method", "Systems", "line 16: Systems is given twice"),
        ("BeiDou]", "\n  Compass]", "line 16: systems: must be 'GPS', "),
        ("a.atx\n", "A.ATX\n", "line 11: satellite_metadata: there is no file .*; did you mean a.atx"),
        ("données", "data\\obs", "line 7: .*; write / between folders"),
        ("données", "~nobody-at-all/obs", "line 7: .* cannot be reached"),
        ("données", "x" * 300, "line 7: .* cannot be reached"),
        ("ALIC", "../..", "'../..' is not a station name"),
        ("beer2021", "!!python/name:os.getcwd", "line 16: is not valid YAML"),
        ("beer2021", "!!bool maybe", "line 16: 'maybe' is an impossible value"),
        ("method: beer2021", "__use_yte__: true", "line 16: __use_yte__ makes Snakemake run the file"),
        ("beer2021", "&loop [*loop]", "an alias holds itself"),
        ("beer2021", "[" * 1000, "nested more than 20 deep"),
        ("beer2021", "\x07", "line 16: holds characters that are not text"),
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_a_fault_is_named_with_its_line(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(CLEAN.replace(old, new))


def test_each_of_several_faults_has_its_line(load):
    with pytest.raises(InputError, match=r"\n  line 14: receiver_gdv.datum: .*\n  line 16: metod: unknown"):
        load(CLEAN.replace("absolute", "true").replace("method", "metod"))


@pytest.mark.parametrize(
    ("encoding", "message"), [("latin-1", "line 1: is not in UTF-8"), ("utf-16", "is in UTF-16")]
)
def test_an_encoding_that_snakemake_cannot_read_is_named(load, encoding, message):
    with pytest.raises(InputError, match=message):
        load(CLEAN.encode(encoding))


@settings(seeded, max_examples=100)
@given(damaged(CLEAN.encode()))
def test_damage_gives_our_error_or_a_campaign(load, content):
    with suppress(InputError):
        assert load(content).days
