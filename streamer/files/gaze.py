"""A gaze file, as times and degrees on the tracker's own clock."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...config.errors import FrissonError
from ...config.settings import Settings
from .spool import Spool
from .tables import find_table, key_of


@dataclass
class Track:
    """`samples` has the columns time, x and y, with NaN where the eye was lost."""

    format: str
    samples: Spool = field(default_factory=lambda: Spool(3))
    markers: list[tuple[float, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    first: float = np.inf
    last: float = -np.inf


def read_gaze(path: Path, settings: Settings) -> Track:
    table = find_table(path, lambda cells, _: {"time", "x", "y"} <= set(map(key_of, cells)))
    if table is None:
        raise FrissonError(f"{path} is not a gaze table. Give it the columns time, x and y, in seconds and degrees.")
    track = Track("gaze table")
    for rows in table.blocks():
        block = table.numbers(rows, [table.keys.index(key) for key in ("time", "x", "y")])
        track.samples.append(block)
        track.first, track.last = min(track.first, block[:, 0].min()), max(track.last, block[:, 0].max())
    return track
