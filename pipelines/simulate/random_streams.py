"""Random streams, one per subject and date, so that a change to one leaves the others as they were."""

import zlib
from datetime import date

import numpy as np


def random_stream(seed: int, subject: str, day: date = date.min) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(subject.encode()), day.toordinal()])
