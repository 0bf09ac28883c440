"""Round trips through the writer, and damaged files."""

from contextlib import suppress

import hatanaka
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gdvflow.errors import GdvflowError, InputError
from gdvflow.formats.rinex_obs.header import observed_span_s
from gdvflow.formats.rinex_obs.reader import read_observations
from gdvflow.formats.rinex_obs.writer import format_observations
from gdvflow.gnss.observations import Observations, SystemObservations
from observation_samples import (
    SITE,
    START_S,
    assert_same,
    event,
    gps_epochs,
    gps_header,
    observations,
    record,
    types2,
    types3,
)

CODES = [kind + signal for signal in ("2I", "5X", "6X", "7X") for kind in "CLDS"]


def random_observations(seed):
    """Every value is what ``float`` makes of its text, of any length and sign."""
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 6)
    systems = {}
    for letter in rng.permutation(list("GRECJ"))[: rng.integers(1, 6)].tolist():
        prn, epoch = np.divmod(np.unique(rng.integers(count, 64 * count, 8)), count)
        systems[letter] = system = SystemObservations(epoch, prn, {}, {})
        for code in CODES[: rng.integers(1, 17)]:
            numbers = rng.integers(1, 10 ** rng.integers(1, 13, len(prn))) * rng.choice([-1, 1], len(prn))
            values = np.array([float(f"{number}e-3") for number in numbers])
            values[1:][rng.random(len(prn) - 1) < 0.3 * (code != CODES[0])] = np.nan
            system.values[code] = values
            if code[0] == "L":
                system.lli[code] = (rng.integers(0, 8, len(prn)) * ~np.isnan(values)).astype(np.uint8)
    times_s = START_S + np.cumsum(rng.uniform(0.1, 50_000, count))
    channels = {slot: int(rng.integers(-7, 7)) for slot in range(1, rng.integers(1, 27))}
    return Observations(SITE, times_s, rng.random(count) < 0.3, systems, channels)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(0, 2**32))
def test_round_trip_also_through_hatanaka(tmp_path_factory, seed):
    written = random_observations(seed)
    text = format_observations(written, ["A comment that is too long for a single line. " * 2])
    assert max(map(len, text.partition(b"END OF HEADER")[0].splitlines())) <= 80
    path = tmp_path_factory.getbasetemp() / "round trip"
    for content in (text, hatanaka.rnx2crx(text)):
        path.write_bytes(content)
        recording = read_observations(path, kinds="CLDS")
        assert recording.notes == []
        assert_same(recording.segments[0], written)


def test_the_writer_spells_epochs_as_the_standard_does():
    body = format_observations(observations([10, 3640])).decode().partition("END OF HEADER\n")[2]
    assert body == gps_epochs(3.04, 10, 3640)


@pytest.mark.parametrize("value", [1e10, -1e9, np.inf])
def test_the_writer_refuses_a_value_that_does_not_fit(value):
    written = observations([0])
    written.systems["G"].values["L1C"][0] = value
    with pytest.raises(GdvflowError, match="G L1C"):
        format_observations(written)


def eventful_file(version):
    types = types2("L1 C1 L2 P2") if version < 3 else types3("G", "L1C C1C L2W C2W")
    extras = (
        record("     1     2     1   G 2", "WAVELENGTH FACT L1/2"),
        record("G   10", "SYS / SCALE FACTOR"),
    )
    change = event(version, 4, types, record("78                  OTHER", "ANT # / TYPE"))
    opening = gps_header(version, *extras, time_system="GLO")
    return (opening + gps_epochs(version, 0, 15, 30) + change + gps_epochs(version, 45, 60, 90)).encode()


FILES = [eventful_file(2.11), eventful_file(3.04)]
FILES += [hatanaka.rnx2crx(text) for text in FILES]
INSERTS = st.binary(max_size=3) | st.text(" \n>&.-0123456789GRe", max_size=6).map(str.encode)
EDITS = st.tuples(st.integers(0, 2200), st.sampled_from([0, 1, 1, 2, 30, 81, 200]), INSERTS)


@settings(derandomize=True, deadline=None, max_examples=500)
@given(st.integers(0, len(FILES) - 1), st.lists(EDITS, min_size=1, max_size=3))
def test_damage_gives_a_valid_result_or_our_error(tmp_path_factory, which, edits):
    content = bytearray(FILES[which])
    for back, length, insert in edits:
        start = max(len(content) - back, 0)
        content[start : start + length] = insert
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(content)
    with suppress(InputError):
        first_s, last_s = observed_span_s(path)
        assert first_s <= last_s
    with suppress(InputError):
        assert_valid(read_observations(path, interval_s=30).segments)


def assert_valid(segments):
    assert (np.diff([time_s for segment in segments for time_s in segment.times_s]) > 0).all()
    for segment in segments:
        assert len(segment.times_s) == len(segment.power_failure) > 0
        for system in segment.systems.values():
            assert (np.diff(system.prn * len(segment.times_s) + system.epoch) > 0).all()
            assert system.epoch.max() < len(segment.times_s)
            assert set(system.lli) == {code for code in system.values if code[0] == "L"}
            assert {len(column) for column in [*system.values.values(), *system.lli.values()]} == {
                len(system.prn)
            }
