import gzip
import lzma
import random
import tarfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gdvflow.errors import InputError
from gdvflow.formats import compression
from gdvflow.formats.compression import read_bytes, read_head
from packers import PACKERS, zipped

CONTENT = random.Random(1).randbytes(200_000).hex().encode()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "misleading.bz2"


@pytest.mark.parametrize("packing", PACKERS)
def test_content_decides_the_compression(path, packing):
    path.write_bytes(PACKERS[packing](CONTENT))
    assert read_bytes(path) == CONTENT
    assert read_head(path, 100) == CONTENT[:100]
    assert read_head(path, 10**7) == CONTENT


@pytest.mark.parametrize("packing", ["gzip", "bzip2", "xz", "zstd", "zip", "nested"])
def test_truncation_is_refused(path, packing):
    path.write_bytes(PACKERS[packing](CONTENT)[:-500])
    with pytest.raises(InputError, match="truncated"):
        read_bytes(path)


def test_a_truncated_file_has_a_head(path):
    path.write_bytes(gzip.compress(CONTENT)[:5000])
    assert read_head(path, 100) == CONTENT[:100]


def test_a_file_that_breaks_off_before_any_content_is_not_empty(path):
    path.write_bytes(PACKERS["bzip2"](CONTENT)[:5000])
    with pytest.raises(InputError, match="truncated"):
        read_head(path, 100)


@pytest.mark.parametrize(("pack", "what"), [(bytes, "tar"), (gzip.compress, "tar"), (lzma.compress, "tar")])
def test_other_packings_are_named(path, pack, what):
    path.write_bytes(pack(tarfile.TarInfo("member").tobuf()))
    with pytest.raises(InputError, match=f"{what}.*unpack it"):
        read_head(path, 100)


def test_a_wrong_checksum_is_refused(path):
    path.write_bytes(gzip.compress(CONTENT)[:-8] + bytes(8))
    with pytest.raises(InputError, match="damaged"):
        read_bytes(path)


@pytest.mark.parametrize("packing", ["gzip", "bzip2", "xz", "zstd", "pzstd"])
def test_written_files_detect_a_flipped_bit(path, tmp_path, packing):
    content, output = tmp_path / "content", tmp_path / "output"
    path.write_bytes(PACKERS[packing](b"template"))
    content.write_bytes(random.Random(2).randbytes(5000))
    compression.write_compressed_like(path, content, output, "member")
    assert read_bytes(output) == content.read_bytes()
    packed = bytearray(output.read_bytes())
    packed[2500] ^= 1
    output.write_bytes(packed)
    with pytest.raises(InputError, match="damaged"):
        read_bytes(output)


@pytest.mark.parametrize("packing", PACKERS)
def test_the_size_is_limited(path, packing, monkeypatch):
    monkeypatch.setattr(compression, "MAX_BYTES_IN_MEMORY", 1_000_000)
    path.write_bytes(PACKERS[packing](bytes(3_000_000)))
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_bytes(path)


def test_the_nesting_is_limited(path):
    content = b"text"
    for _ in range(compression.MAX_NESTING + 1):
        content = gzip.compress(content)
    path.write_bytes(content)
    with pytest.raises(InputError, match="times over"):
        read_bytes(path)


def test_an_archive_of_several_files_is_refused(path):
    path.write_bytes(zipped(b"text", ["one", "two"]))
    with pytest.raises(InputError, match="holds 2 files"):
        read_bytes(path)


def test_a_missing_file_is_an_input_error(path):
    with pytest.raises(InputError, match="cannot be read"):
        read_bytes(path)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.sampled_from(list(PACKERS)), st.integers(0, 999), st.integers(0, 999), st.binary(max_size=4))
def test_damage_gives_bytes_or_our_error(tmp_path_factory, packing, start, length, insert):
    packed = PACKERS[packing](CONTENT[:600])
    start %= len(packed)
    path = tmp_path_factory.getbasetemp() / "damaged.gz"
    path.write_bytes(packed[:start] + insert + packed[start + (length if length > 800 else len(insert)) :])
    with suppress(InputError):
        assert read_bytes(path)[:50] == read_head(path, 50)
