"""The corrections of ``gdvflow apply`` for a Python program, and the inputs that both need."""

from collections.abc import Callable, Iterable
from os import environ
from pathlib import Path
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from gdvflow.archives.downloader import Downloader
from gdvflow.archives.registry import load_archives
from gdvflow.campaign.downloads import cache_folder
from gdvflow.campaign.loader import read_downloads
from gdvflow.campaign.locations import ARCHIVES
from gdvflow.campaign.schema import Downloads
from gdvflow.errors import GdvflowError
from gdvflow.exchange.auxiliary import Auxiliary, days_needed
from gdvflow.exchange.cmc import File, to_paths
from gdvflow.exchange.code_corrections import CodeCorrections
from gdvflow.exchange.model import GdvModel
from gdvflow.exchange.phase_centres import needs_antex
from gdvflow.exchange.products import Products
from gdvflow.exchange.reference import Form, Reference, Zero
from gdvflow.exchange.requests import CodeRequests
from gdvflow.exchange.run_folder import RunFolder
from gdvflow.gnss.antennas import antenna_name
from gdvflow.gnss.arrays import Floats
from gdvflow.gnss.observations import Site
from gdvflow.published.models import DEFAULT_MODEL

_MASK_DEG = -5.0
"""``apply`` takes a satellite further below the horizon for a wrong one."""


def compute_corrections(
    position_m: ArrayLike,
    antenna: str,
    times: ArrayLike,
    prns: ArrayLike,
    codes: ArrayLike,
    orbits: File | Iterable[File] = (),
    *,
    model: GdvModel | File | Iterable[File] = DEFAULT_MODEL,
    satellite_metadata: File | None = None,
    antex: File | Iterable[File] = (),
    receiver: str = "",
    reference: Reference = "phase-centre",
    zero: Zero = "mean",
) -> Floats:
    """Return the corrections in metres that ``gdvflow apply`` would add to these codes, or NaN for none.

    ``position_m`` is the station's Earth-fixed position, and ``antenna`` its ``TYPE RADOME``. ``times`` in
    GPS time, ``prns`` such as ``G05`` and RINEX 3 ``codes`` such as ``C1C`` are broadcast together.
    The other arguments are the command's options of the same names. Orbits and satellite metadata that are
    neither given nor in the model's run are fetched, as the command's environment variables direct.
    """
    for name, value, allowed in (("reference", reference, Reference), ("zero", zero, Zero)):
        if value not in get_args(allowed):
            raise GdvflowError(f"{name} must be {' or '.join(get_args(allowed))}, not {value!r}")
    model = model if isinstance(model, GdvModel) else GdvModel.load(*to_paths(model))
    model.check_antenna(antenna)
    requests = CodeRequests.parse(times, prns, codes)
    recording = requests.build_recording(Site("the station", receiver, antenna_name(antenna)), position_m)
    if not requests.times_s.size:
        return np.empty(requests.shape)
    metadata = Path(satellite_metadata) if satellite_metadata else None
    auxiliary = create_auxiliary(model, to_paths(orbits), to_paths(antex), metadata)
    downloads = Path(name) if (name := environ.get("GDVFLOW_DOWNLOADS", "")) else None
    products = create_products(downloads, environ.get("GDVFLOW_OFFLINE") == "1", lambda _: None)
    days = {day for part in recording.segments for day in days_needed(part.times_s[0], part.times_s[-1])}
    missing = products.complete(auxiliary, days, needs_antex(model, reference))
    if missing.others or missing.orbits:
        raise GdvflowError(str(missing))
    viewers = list(auxiliary.view_from(recording))
    return requests.look_up(CodeCorrections(viewers, model, auxiliary, Form(reference, zero), _MASK_DEG))


def create_auxiliary(
    model: GdvModel, orbits: list[Path], antex: list[Path], metadata: Path | None
) -> Auxiliary:
    """Return the given products, backed by those of the last run among the model's sources."""
    tables = (path for path in reversed(model.sources) if path.name in RunFolder.MAIN_TABLES)
    run = next((RunFolder(path.parent) for path in tables), None)
    return Auxiliary(orbits, antex, metadata, run, model.curves.assignments)


def create_products(downloads: Path | None, offline: bool, announce: Callable[[str], None]) -> Products:
    """Return the fetcher of missing products, as the file ``downloads`` configures it."""
    given = read_downloads(downloads) if downloads else Downloads()
    downloader = Downloader(cache_folder(given), given.download, offline or given.offline)
    return Products(load_archives(ARCHIVES, given.archives), downloader, announce)
