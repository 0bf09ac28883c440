"""Random numbers that depend on what they are for, and not on what else is simulated."""

import hashlib

import numpy as np


def stream(seed: int, *purpose: object) -> np.random.Generator:
    digest = hashlib.sha256("/".join(str(part) for part in purpose).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest, "little")])
