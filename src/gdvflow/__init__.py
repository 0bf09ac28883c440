"""Calibration of the group delay variations (GDV) of GNSS antennas.

The names in ``__all__`` are the public API. The subpackages are the workflow's internals and may change
between releases.
"""

# Lazy, because every job of the workflow runs this file.
lazy from gdvflow.api.corrections import compute_corrections
lazy from gdvflow.api.model import GdvModel
lazy from gdvflow.errors import GdvflowError
lazy from gdvflow.exchange.cmc import compute_cmc, from_georinex, read_observations

__version__ = "0.1.0"
__all__ = [
    "GdvModel",
    "GdvflowError",
    "compute_cmc",
    "compute_corrections",
    "from_georinex",
    "read_observations",
]
