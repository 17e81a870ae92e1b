"""Trials that were cut apart before they were shipped, laid end to end as one recording."""

import math
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path

import numpy as np

from ...streamer.files.recording import Recording, regular_recording
from ...streamer.inputs import Channel, StreamHeader


def piece_starts(lengths: Sequence[int], rate: float) -> list[float]:
    """Seconds at which each piece starts. A gap before each restarts the filters, so none rings into the next."""
    return list(accumulate((math.ceil(length / rate) + 1 for length in lengths[:-1]), initial=0.0))


def joined(
    path: Path, pieces: Sequence[np.ndarray], stimuli: Sequence[str], channels: Sequence[str], rate: float, lead: float
) -> Recording:
    """Each piece is `(channels, samples)` in µV, and its stimulus starts `lead` seconds into it."""
    lengths = [piece.shape[1] for piece in pieces]
    starts = piece_starts(lengths, rate)
    markers = [
        marker
        for stimulus, start, length in zip(stimuli, starts, lengths, strict=True)
        for marker in ((start + lead, f"start {stimulus}"), (start + length / rate, f"end {stimulus}"))
    ]
    header = StreamHeader(path.name, "EEG", rate, tuple(Channel(name, "EEG", "uV") for name in channels), "double64")
    breaks = list(zip(accumulate(lengths), starts[1:], strict=False))
    return regular_recording(header, lambda: (piece.T for piece in pieces), sum(lengths), markers, breaks=breaks)
