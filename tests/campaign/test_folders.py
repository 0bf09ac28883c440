import os
from pathlib import Path

import pytest

from gdvflow.campaign import folders
from gdvflow.campaign.folders import files_in, list_folder
from gdvflow.errors import InputError
from observation_samples import gps_header


def write(folder, *names, text=""):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def names(paths):
    return [Path(path).name for path in paths]


def test_links_are_followed_once_and_hidden_files_and_outputs_are_passed_over(tmp_path):
    write(tmp_path, "obs/a", "obs/.hidden", "obs/.git/b", "obs/results/c", "elsewhere/d")
    write(tmp_path, "obs/out/.snakemake/e", "obs/out/results/f", "obs/out/work/g")
    (tmp_path / "obs/link").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "obs/loop").symlink_to(tmp_path / "obs")
    assert names(files_in(tmp_path / "obs")) == ["a", "d", "c"]


def test_what_no_job_could_take_is_left_out_with_a_warning(tmp_path, caplog):
    write(tmp_path, "a", "disk.img", "{3F2504E0}.tmp")
    os.truncate(tmp_path / "disk.img", 10**12)
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "dangling").symlink_to("nowhere")
    (tmp_path / "self").symlink_to("self")
    assert names(files_in(tmp_path)) == ["a"]
    words = ["dangling' is left out: it is a broken link", "4000 MB", "not a regular file", "link", "braces"]
    assert all(word in warning for word, warning in zip(words, caplog.messages, strict=True))


@pytest.mark.parametrize(
    "name", ["{station}.rnx", "Troms\udcf8/a", "a\nb"], ids=["braces", "Latin-1", "line end"]
)
def test_a_name_that_snakemake_cannot_take_stops_the_run_only_for_data(tmp_path, name):
    write(tmp_path, name, text="to do")
    assert list_folder(tmp_path).files == []
    write(tmp_path, name, text=gps_header(3.04))
    with pytest.raises(InputError, match="rename it"):
        list_folder(tmp_path)


@pytest.mark.skipif(os.geteuid() == 0, reason="root may read anything")
def test_unreadable_files_and_folders_are_left_out(tmp_path):
    write(tmp_path, "a", "locked", "private/b")
    for name in ("locked", "private"):
        (tmp_path / name).chmod(0)
    files, left_out = list_folder(tmp_path)
    (tmp_path / "private").chmod(0o700)
    assert (names(files), sorted(names(left_out))) == (["a"], ["locked", "private"])


def test_the_number_of_files_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(folders, "MAX_FILES", 2)
    write(tmp_path, "a", "b")
    assert len(list_folder(tmp_path).files) == 2
    write(tmp_path, "deeper/c")
    with pytest.raises(InputError, match="more than the limit of 2 files"):
        list_folder(tmp_path)
