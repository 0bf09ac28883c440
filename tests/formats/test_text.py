"""Trailing tabs and blank lines in fixed-width files."""

import gzip

import pytest

from gdvflow.errors import InputError
from gdvflow.formats import text
from gdvflow.formats.rinex_obs.decompress import read_verbatim_chunks
from gdvflow.formats.rinex_obs.header import observed_span_s, read_header
from gdvflow.formats.rinex_obs.reader import read_observations
from observation_samples import assert_same, gps_epochs, gps_header

READERS = {
    "reader": read_observations,
    "index": observed_span_s,
    "editor": lambda path: list(read_verbatim_chunks(path, read_header(path))),
}


@pytest.mark.parametrize("version", [2.11, 3.04])
@pytest.mark.parametrize("padding", ["\t", " \t ", "\t" * 20 + "\r"])
def test_trailing_tabs_change_no_observation(tmp_path, version, padding):
    content = gps_header(version) + gps_epochs(version, 0, 30, 60)
    (tmp_path / "plain").write_text(content)
    (tmp_path / "padded").write_text(content.replace("\n", f"{padding}\n"))
    expected, actual = (read_observations(tmp_path / name) for name in ("plain", "padded"))
    assert actual.notes == []
    assert_same(actual.segments[0], expected.segments[0])


def test_inner_tab_is_not_taken_for_a_blank(tmp_path):
    (tmp_path / "file").write_text(gps_header(3.04) + gps_epochs(3.04, 0, 30).replace("G01  ", "G01\t ", 1))
    assert len(read_observations(tmp_path / "file").segments[0].systems["G"].prn) == 3


@pytest.mark.parametrize("reader_name", READERS)
def test_blank_lines_between_epochs_count_towards_the_line_limit(tmp_path, monkeypatch, reader_name):
    monkeypatch.setattr(text, "MIN_MEAN_LINE_BYTES", text.MAX_BYTES_STREAMED // 1000)
    epochs = "".join(gps_epochs(3.04, 30 * index) + "\n" * 100 for index in range(10))
    (tmp_path / "file").write_text(gps_header(3.04) + epochs)
    with pytest.raises(InputError, match="limit of 1,000 lines"):
        READERS[reader_name](tmp_path / "file")


@pytest.mark.parametrize("reader_name", READERS)
def test_text_without_epochs_is_rejected_before_the_rest_is_read(tmp_path, reader_name):
    start = gzip.compress((gps_header(3.04) + gps_epochs(3.04, 0, 30)).encode())
    filler = gzip.compress((b" " * 99 + b"\n") * 10_000)
    (tmp_path / "file").write_bytes(start + filler * 25 + b"a damaged end")
    with pytest.raises(InputError, match="no epoch line in 20 MB"):
        READERS[reader_name](tmp_path / "file")
