"""The shipped addresses, spelled out as the archives document them, and a campaign's changes. No requests."""

import subprocess
import sys
from datetime import date

import pytest
from pydantic import TypeAdapter, ValidationError

from archive_servers import SHIPPED
from gdvflow.archives.download_settings import ArchiveSettings, DownloadSettings
from gdvflow.archives.observations import observation_choices
from gdvflow.archives.products import product_choices
from gdvflow.archives.registry import load_archives, observation_archives
from gdvflow.archives.templates import day_values
from gdvflow.errors import GdvflowError, InputError
from shared_data import ROOT

ARCHIVES = load_archives(SHIPPED)
OWN = "http://host.invalid/{year}/{doy}/{file}"
FOLDERS = {
    "igs": [
        "https://igs.bkg.bund.de/root_ftp/IGS/obs/2020/{}/",
        "http://garner.ucsd.edu/pub/rinex/2020/{}/",
        "ftp://igs.ign.fr/pub/igs/data/2020/{}/",
        "https://cddis.nasa.gov/archive/gnss/data/daily/2020/{}/20d/",
    ],
    "epn": ["https://epncb.oma.be/pub/RINEX/2020/{}/", "https://igs.bkg.bund.de/root_ftp/EUREF/obs/2020/{}/"],
    "ga": ["https://ga-gnss-data-rinex-v1.s3.amazonaws.com/public/daily/2020/{}/"],
}


def urls(choices) -> list[list[str]]:
    return [[address.url for address in choice] for choice in choices]


def product_names(source: str, day: str) -> list[str]:
    choices = urls(product_choices(ARCHIVES[source], date.fromisoformat(day)))
    return [choice[0].rpartition("/")[2] for choice in choices]


def overridden(**sections):
    return load_archives(SHIPPED, {name: ArchiveSettings(**keys) for name, keys in sections.items()})


@pytest.mark.parametrize("archive", FOLDERS)
@pytest.mark.parametrize(
    ("day", "doy", "endings"), [(date(2020, 11, 30), 335, ["Z", "gz"]), (date(2020, 12, 1), 336, ["gz", "Z"])]
)
def test_observation_urls_before_and_after_the_change_to_gzip(archive, day, doy, endings):
    folders = [folder.format(doy) for folder in FOLDERS[archive]]
    long = [
        f"NYA100NOR_{kind}_2020{doy}0000_01D_{rate}_MO.crx.gz" for rate in ("30S", "15S") for kind in "RS"
    ]
    short = [f"nya1{doy}0.20d.{ending}" for ending in endings]
    assert urls(observation_choices("NYA100NOR", day, [ARCHIVES[archive]])) == [
        [folder + name for folder in folders for name in names] for names in (long, short)
    ]


@pytest.mark.parametrize("name", ["earthscope", "unavco"])
def test_earthscope_keeps_rinex_3_apart_and_prefers_15_s(name):
    root = "https://data.earthscope.org/archive/gnss"
    long = [f"P04100USA_{kind}_20240090000_01D_{rate}_MO.crx.gz" for rate in ("15S", "30S") for kind in "RS"]
    assert urls(observation_choices("p04100usa", date(2024, 1, 9), [ARCHIVES[name]])) == [
        [f"{root}/rinex3/obs/2024/009/{file}" for file in long],
        [f"{root}/rinex/obs/2024/009/p0410090.24{kind}.Z" for kind in "do"],
    ]


def test_a_second_monument_does_not_take_the_short_name():
    assert urls(observation_choices("WTZR10DEU", date(2020, 1, 2), [ARCHIVES["igs"]]))[1] == []


def test_orbit_folders():
    name = "COD0MGXFIN_20223310000_01D_05M_ORB.SP3.gz"
    assert urls(product_choices(ARCHIVES["orbits"], date(2022, 11, 27)))[0] == [
        f"https://www.aiub.unibe.ch/download/CODE_MGEX/CODE/2022/{name}",
        f"https://igs.bkg.bund.de/root_ftp/IGS/products/2238/{name}",
        f"https://igs.bkg.bund.de/root_ftp/IGS/products/mgex/2238/{name}",
        f"ftp://igs.ign.fr/pub/igs/products/mgex/2238/{name}",
        f"ftp://igs.ign.fr/pub/igs/products/2238/{name}",
        f"https://cddis.nasa.gov/archive/gnss/products/2238/{name}",
        f"https://cddis.nasa.gov/archive/gnss/products/mgex/2238/{name}",
    ]


def test_broadcast_folders():
    name = "BRDC00IGS_R_20240100000_01D_MN.rnx.gz"
    assert urls(product_choices(ARCHIVES["broadcast"], date(2024, 1, 10)))[0] == [
        f"https://igs.bkg.bund.de/root_ftp/IGS/BRDC/2024/010/{name}",
        f"https://cddis.nasa.gov/archive/gnss/data/daily/2024/010/24p/{name}",
        f"https://cddis.nasa.gov/archive/gnss/data/daily/2024/brdc/{name}",
    ]


@pytest.mark.parametrize(
    ("source", "last_day", "old", "new"),
    [
        ("orbits", "2017-08-12", "com19616.sp3.Z", "COD0MGXFIN_20172250000_01D_05M_ORB.SP3.gz"),
        ("orbits", "2019-01-26", "gbm20376.sp3.Z", "GFZ0MGXRAP_20190270000_01D_05M_ORB.SP3.gz"),
        ("orbits", "2022-11-26", "igs22376.sp3.Z", "IGS0OPSFIN_20223310000_01D_15M_ORB.SP3.gz"),
        ("clocks", "2017-08-12", "com19616.clk.Z", "COD0MGXFIN_20172250000_01D_30S_CLK.CLK.gz"),
        ("clocks", "2022-11-26", "igs22376.clk_30s.Z", "IGS0OPSFIN_20223310000_01D_30S_CLK.CLK.gz"),
        ("antex", "2022-11-26", "igs14.atx", "igs20.atx"),
        (
            "broadcast",
            "2019-11-24",
            "BRDM00DLR_R_20193280000_01D_MN.rnx.gz",
            "BRDM00DLR_S_20193290000_01D_MN.rnx.gz",
        ),
    ],
)
def test_product_names_change_on_their_day(source, last_day, old, new):
    next_day = date.fromordinal(date.fromisoformat(last_day).toordinal() + 1).isoformat()
    before, after = product_names(source, last_day), product_names(source, next_day)
    assert old in before
    assert new in after
    assert not any(name.startswith(new[:11]) for name in before)
    assert not any(
        name.startswith(old[:11] if "_R_" in old else old[:5]) for name in after if "eph" not in name
    )


def test_aiub_has_its_own_name_until_week_2238_and_wuhan_both_samplings_from_2019():
    assert product_names("orbits", "2022-11-26")[0] == "COM22376.EPH.Z"
    assert not any(name.startswith("COM") for name in product_names("orbits", "2022-11-27"))
    assert not any(name.startswith("WUM") for name in product_names("orbits", "2018-12-31"))
    wuhan = {f"WUM0MGXFIN_20190010000_01D_{step}_ORB.SP3.gz" for step in ("05M", "15M")}
    assert wuhan <= set(product_names("orbits", "2019-01-01"))


def test_general_files():
    folder, day = "https://files.igs.org/pub/station/general/", date(2024, 1, 1)
    assert urls(product_choices(ARCHIVES["antex"], day)) == [
        [f"{folder}igs20.atx.gz"],
        [f"{folder}igs20.atx"],
    ]
    assert urls(product_choices(ARCHIVES["satellite_metadata"], day)) == [
        [f"{folder}igs_satellite_metadata.snx"]
    ]
    assert ARCHIVES["igs"].catalogues[0].template == f"{folder}igs.snx"
    assert ARCHIVES["epn"].catalogues[0].template == "https://epncb.oma.be/pub/station/general/euref.snx"


def test_mirrors_without_a_login_come_first():
    for archive in ARCHIVES.values():
        needs_login = [bool(mirror.login) for mirror in archive.mirrors]
        assert needs_login == sorted(needs_login)


def test_the_placeholders_of_a_day():
    expected = {
        "year": "1999",
        "yy": "99",
        "doy": "059",
        "month": "02",
        "day": "28",
        "week": "0999",
        "dow": "0",
    }
    assert day_values(date(1999, 2, 28)) == expected


@pytest.mark.parametrize("name", ARCHIVES)
def test_urls_replace_every_shipped_address_and_login(name):
    archives = overridden(**{name: {"urls": [OWN]}})
    archive = archives[ARCHIVES[name].name]
    assert [(mirror.template, mirror.login) for mirror in archive.mirrors] == [(OWN, None)]
    assert archive.catalogues == ()
    assert archives["unavco"] is archives["earthscope"]


def test_the_test_servers_leave_no_shipped_address(servers):
    for archives in (overridden(**servers.overrides()), load_archives(servers.archives_yaml())):
        mirrors = [mirror for archive in archives.values() for mirror in archive.mirrors + archive.catalogues]
        assert {mirror.hostname for mirror in mirrors} == {"127.0.0.1"}


def test_other_keys_keep_the_shipped_addresses():
    archive = overridden(igs={"files": ["{SITE}{doy}0.{yy}O"], "catalogues": []})["igs"]
    assert (archive.mirrors, archive.catalogues) == (ARCHIVES["igs"].mirrors, ())
    assert urls(observation_choices("ALIC", date(2020, 1, 2), [archive]))[1][0].endswith("/ALIC0020.20O")


def test_a_campaign_names_its_archives():
    archives = overridden(own={"urls": [OWN]}, epn={"urls": []})
    chosen = observation_archives(archives, ["own", "unavco", "earthscope"])
    assert [archive.name for archive in chosen] == ["own", "earthscope"]
    for name, message in (("orbits", "choose from igs, epn"), ("eurf", "no archive"), ("epn", "has no urls")):
        with pytest.raises(GdvflowError, match=message):
            observation_archives(archives, [name])


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"igss": {"listing": "none"}}, "needs urls"),
        ({"unavco": {"urls": [OWN]}, "earthscope": {"urls": [OWN]}}, "another name"),
        ({"own": {"urls": ["http://host.invalid/{year}/"]}}, "one file per station"),
        ({"orbits": {"urls": ["http://host.invalid/{site}/{file}"]}}, "cannot depend on a station"),
    ],
)
def test_an_override_that_cannot_work_is_refused(sections, message):
    with pytest.raises(GdvflowError, match=message):
        overridden(**sections)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"urls": OWN}, "must be a list"),
        ({"urls": ["sftp://me:s3cret@host.invalid/{file}"]}, "must start with"),
        (
            {"urls": ["http://me:s3cret@host.invalid/{yaer}/{file}?token=s3cret"]},
            "{yaer} is not a placeholder",
        ),
        ({"urls": ["http://me:12/s3cret@host.invalid/{file}"]}, "%2F"),
        ({"urls": ["http://host.invalid/me@work/{file}"]}, "%40"),
        ({"urls": ["http://host.invalid/#/{file}"]}, "%23"),
        ({"urls": ["http://{site}.invalid/{file}"]}, "needs a host"),
        ({"urls": ["http://host.invalid:99999/{file}"]}, "Port"),
        ({"urls": ["ftp://host.invalid/a%0D%0Ab/{file}"]}, "control character"),
        ({"urls": ["file://data/{file}"]}, "absolute path"),
        ({"catalogues": [OWN]}, "{file} is not a placeholder"),
        ({"files": []}, "at least one"),
        ({"listing": "ftp"}, "listing must be"),
        ({"urls": [OWN], "token_variable": "s3cret"}, "not the token"),
        ({"urls": [OWN, "http://public.invalid/{file}"], "token_variable": "MINE"}, "all on one host"),
    ],
)
def test_bad_settings_are_refused_without_quoting_a_secret(keys, message):
    with pytest.raises(ValueError, match=message) as caught:
        ArchiveSettings(**keys)
    assert "s3cret" not in str(caught.value)


def test_pydantic_can_validate_the_settings():
    assert TypeAdapter(ArchiveSettings).validate_python({"urls": [OWN]}) == ArchiveSettings(urls=(OWN,))
    for keys in ({"timeout_s": 0}, {"retries": -1}, {"skip_hosts": ["ftp://igs.ign.fr"]}):
        with pytest.raises(ValidationError, match=next(iter(keys))):
            TypeAdapter(DownloadSettings).validate_python(keys)


def test_fetching_needs_neither_pydantic_nor_pandas():
    code = "import sys, gdvflow.archives.check; assert not {'pydantic', 'pandas', 'scipy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=ROOT / "src", check=True)


@pytest.mark.parametrize(("text", "message"), [("version: 2", "version 2"), ("version: 1", "not a usable")])
def test_an_unusable_list_of_archives(tmp_path, text, message):
    (tmp_path / "archives.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_archives(tmp_path / "archives.yaml")
