import bz2
import gzip
import io
import lzma
import math
import re
import zipfile
from compression import zstd
from pathlib import Path

import hatanaka
import ncompress
import pytest

from exchange_samples import G02_NADIR_DEG, SATELLITES, TABLE_FORM, command, on_the_ground
from gdvflow import GdvflowError
from observation_samples import epoch2, epoch3, event, gps_epochs, gps_header, header, record, types2, types3

L1_M = 0.1 * G02_NADIR_DEG + 0.12
L2_M = -0.02 * G02_NADIR_DEG
PRODUCTS = ["--orbits", "orbits.sp3", "--antex", "phase.atx", "--satellite-metadata", "metadata.snx"]
MODEL = ["--gdv", "satellites.csv", "--gdv", "receivers.csv"]
PLAIN = on_the_ground(gps_header(3.04) + gps_epochs(3.04, 0, 30, 60)).encode()


def apply(content: bytes | str, *options) -> tuple[bytes, str]:
    Path("old").write_bytes(on_the_ground(content).encode("latin-1") if isinstance(content, str) else content)
    printed = command("apply", *TABLE_FORM, "old", *MODEL, *PRODUCTS, "-o", "new", "--force", *options)
    return Path("new").read_bytes(), printed


def without_our_comments(content: bytes) -> bytes:
    return re.sub(rb"CODES CORRECTED FOR GDV.*\n(.{60}COMMENT\r?\n)*", b"", content)


def codes_of(content: bytes, prn: str) -> list[float]:
    line = next(line for line in content.decode().splitlines() if line.startswith(prn))
    return [float(line[3:17]), float(line[35:49])]


def odd_file(version: float, l1_m: float, l2_m: float) -> str:
    """Its values have flags or are missing, and its types, scale and antenna change on the way."""
    epoch = epoch2 if version < 3 else epoch3
    if version < 3:
        first, later = types2("C1 L1 S1 D1 L2 P2"), types2("P2 P1")
        scale = record("    10     1    P2", "OBS SCALE FACTOR")
    else:
        first, later = types3("G", "C1C L1C S1C D1C L2W C2W") + types3("S", "C1C"), types3("G", "C2W C1W")
        scale = record("G   10   1 C2W", "SYS / SCALE FACTOR")
    untouched = {"G04": [2.2e7, 1e8, 40, -5.5, 8e7, 2.2e7], "S20": [3.8e7] + [None] * 5 * (version < 3)}
    parts = [
        header(version, first, record("Köln  ", "COMMENT")),
        epoch(0, {"G02": [(2e7 + l1_m, 1), (1e8, 5), 45, -1.25, 8e7, 1e7 + 0.1 + l2_m], **untouched}),
        epoch(30, {"G02": [None, 1e8, 45, 0, 8e7, 0]}).replace("\n", "  \n"),
        epoch(30, {"G02": [2e7, 1, 1, 1, 1, 2e7]}, flag=6),
        epoch(45, {"G02": [2e7, 1e8, 45, 0, 8e7, 2e7]}).replace("20000000.000", "2000000x.000", 1),
        event(version, 4, later, scale),
        epoch(60, {"G02": [2e8 + 10 * l2_m, -0.5 + l1_m]}),
        event(version, 4, record("78                  UNKNOWN         NONE", "ANT # / TYPE")),
        epoch(90, {"G02": [-2e8 + 10 * l2_m, 2e7 + (l1_m and l1_m - 0.12)]}),
    ]
    return on_the_ground("".join(parts))


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("version", [2.11, 3.04, 4.0])
def test_the_codes_change_and_every_other_byte_stays(inputs, version, ending):
    new, _ = apply(odd_file(version, 0, 0).replace("\n", ending))
    assert without_our_comments(new).decode("latin-1") == odd_file(version, L1_M, L2_M).replace("\n", ending)
    assert new.count(b"\r") in (0, new.count(b"\n"))


def test_for_phase_centres_the_vertical_and_receiver_offsets_are_taken_out_but_not_x_and_y(inputs):
    new, _ = apply(PLAIN, "--reference", "phase-centre")
    satellite_m = 1.5 * (1 - math.cos(math.radians(G02_NADIR_DEG)))
    receiver_m = 0.1 * (1 - 0.5) - 0.01 * math.sqrt(3) / 2
    assert codes_of(new, "G02")[0] == pytest.approx(20_002_000 + L1_M + satellite_m + receiver_m, abs=6e-4)
    assert codes_of(new, "G02")[1] == pytest.approx(21_002_000 + L2_M + satellite_m + receiver_m, abs=6e-4)
    assert codes_of(new, "G01") == [20_001_000, 21_001_000]
    assert b"GDV REFERENCE: phase-centre" in new


def test_the_header_states_reference_and_datum_and_a_simulation(inputs):
    new, _ = apply(PLAIN)
    assert b"GDV REFERENCE: com-arp" in new
    assert b"GDV of GPS L1, GPS L2: relative to a made-up datum." in new
    assert b"SIMULATED" not in new
    (inputs / "satellites.csv").write_text(
        SATELLITES.replace("datum\n", "datum,true\n").replace("ence\n", "ence,simulated\n")
    )
    assert b"SIMULATED" in apply(PLAIN)[0]


def test_what_had_no_correction_is_listed(inputs):
    records = {prn: [2e7, 2e7, 2e7] for prn in ("G01", "G03", "G04", "G05")}
    _, printed = apply(header(3.04, types3("G", "C1C C2W C5Q") + types3("S", "C1C")) + epoch3(0, records))
    for part in (
        "No satellite curve:\n  GPS L1, 1 codes: G03 (G063)\n  GPS L2, 2 codes: G01 (G061), G03 (G063)\n",
        "No receiver curve:\n  GPS L2, 2 codes: SOME_ANTENNA DOME\n",
        "No orbit, or no known satellite:\n  GPS L1, 2 codes: G04, G05\n",
        "The model has no curve on this band:\n  GPS L5, 4 codes\n",
        "SBAS is never corrected",
    ):
        assert part in printed


def test_beyond_its_end_a_curves_last_value_holds(inputs):
    (inputs / "satellites.csv").write_text(SATELLITES.replace("13.5", "9"))
    new, printed = apply(PLAIN)
    assert codes_of(new, "G02") == [20_002_001.47, 21_001_999.73]
    assert "last value is used:\n  GPS L1, 3 codes: G02 (G062)" in printed


def zipped(content: bytes) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("old.rnx", content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("pack", "unpack"),
    [
        (gzip.compress, gzip.decompress),
        (bz2.compress, bz2.decompress),
        (lzma.compress, lzma.decompress),
        (zstd.compress, zstd.decompress),
        (zipped, lambda content: zipfile.ZipFile(io.BytesIO(content)).read("new")),
        (hatanaka.rnx2crx, hatanaka.crx2rnx),
        (
            lambda content: ncompress.compress(gzip.compress(hatanaka.rnx2crx(content))),
            lambda content: hatanaka.crx2rnx(gzip.decompress(ncompress.decompress(content))),
        ),
    ],
    ids=["gzip", "bzip2", "xz", "zstd", "zip", "compact", "three layers"],
)
def test_the_output_is_compressed_like_the_input(inputs, pack, unpack):
    assert unpack(apply(pack(PLAIN))[0]) == apply(PLAIN)[0]


def test_an_exported_model_corrects_alike_and_needs_no_metadata(inputs):
    expected, _ = apply(PLAIN)
    command(
        "export",
        "satellites.csv",
        "receivers.csv",
        *PRODUCTS[2:],
        "--reference",
        "phase-centre",
        "-o",
        "gdv.atx",
    )
    command("apply", *TABLE_FORM, "old", "--gdv", "gdv.atx", "--orbits", inputs, "-o", "again")
    again, expected = (re.sub(rb"DIGEST: \w+", b"", one) for one in (Path("again").read_bytes(), expected))
    assert again == expected


def test_it_neither_corrects_twice_nor_overwrites(inputs):
    new, _ = apply(gzip.compress(PLAIN))
    Path("link").symlink_to("old")
    for source, options, message in (
        ("new", ["-o", "twice"], "corrected for GDV already"),
        ("old", ["-o", "old", "--force"], "never overwritten"),
        ("old", ["-o", "link", "--force"], "never overwritten"),
        ("old", ["-o", "new"], "exists already"),
    ):
        with pytest.raises(GdvflowError, match=message):
            command("apply", *TABLE_FORM, source, *MODEL, *PRODUCTS, *options)
    assert (gzip.decompress(Path("old").read_bytes()), Path("new").read_bytes()) == (PLAIN, new)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(PLAIN)[:-20], "old: .*truncated"),
        (PLAIN.replace(b"2020 01 02", b"2020 02 02"), "no orbits for 2020-02-02"),
        (PLAIN.replace(b"G0", b"G2"), "old: none of its codes has a correction .no orbit"),
        (PLAIN.replace(b"G02", b"\rG02"), "carriage returns"),
        (b"<html>", "web page"),
        (PLAIN.replace(b"\n>", b"\n" + event(3.04, 2).encode() + b">", 1), "the antenna starts to move"),
    ],
    ids=range(6),
)
def test_a_file_that_cannot_be_corrected_leaves_nothing_behind(inputs, content, message):
    before = {*inputs.iterdir(), inputs / "old"}
    with pytest.raises(GdvflowError, match=message):
        apply(content)
    assert set(inputs.iterdir()) == before


def test_an_ending_that_promises_another_compression_is_remarked_on(inputs):
    assert "whatever its ending says" not in apply(PLAIN)[1]
    assert "whatever its ending says" in command(
        "apply", *TABLE_FORM, "old", *MODEL, *PRODUCTS, "-o", "new.gz"
    )


def test_a_receiver_type_gets_its_own_curves_on_top(inputs):
    name = next(line[20:40].strip() for line in PLAIN.decode().splitlines() if "REC # / TYPE" in line)
    header = "receiver,svn,antenna,band,nadir_deg,elevation_deg,added_m,sigma_m,n_stations,grade\n"
    nodes = ("G062,,L1,0,,0", "G062,,L1,20,,2", ",*,L2,,0,0.9", ",*,L2,,90,0")
    plain = codes_of(apply(PLAIN)[0], "G02")
    for receiver, added_m in ((f"{name[:3]}*", [G02_NADIR_DEG / 10, 0.6]), ("ANOTHER", [0, 0])):
        Path("types.csv").write_text(header + "".join(f"{receiver},{node},0,3,good\n" for node in nodes))
        new, _ = apply(PLAIN, "--gdv", "types.csv")
        assert codes_of(new, "G02") == pytest.approx(
            [a + b for a, b in zip(plain, added_m, strict=True)], abs=2e-3
        )
        assert (b"curves of the receiver" in new) == any(added_m)
