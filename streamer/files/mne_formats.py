"""EDF, BDF, BrainVision, EEGLAB and FIF, through MNE."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...config.errors import FrissonError
from ..inputs import Channel, StreamHeader
from .recording import Recording, regular_recording

# Values read at once: MNE's cost per call is high.
BLOCK = 1_000_000


def read_with_mne(path: Path, kind: str) -> Recording:
    import mne

    with _explained(path, kind):
        reader = getattr(mne.io, f"read_raw_{kind.lower()}")
        options = {"ignore_marker_types": True} if kind == "BrainVision" else {}
        raw = reader(path, preload=False, verbose="error", **options)
    rate, samples = float(raw.info["sfreq"]), int(raw.n_times)
    header = StreamHeader(path.name, "EEG", rate, _channels(raw), "double64")
    step = max(1, round(rate)) * max(1, round(BLOCK / rate / len(header.channels)))

    def blocks() -> Iterator[np.ndarray]:
        for first in range(0, samples, step):
            with _explained(path, kind):
                block = raw.get_data(start=first, stop=min(first + step, samples), verbose="error")
            yield block.T

    marks = raw.annotations
    markers = [(float(t - raw.first_time), str(text)) for t, text in zip(marks.onset, marks.description, strict=True)]
    return regular_recording(header, blocks, samples, markers)


def _channels(raw: Any) -> tuple[Channel, ...]:
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    return tuple(Channel(name, kind, "" if kind in ("stim", "misc") else "volts") for name, kind in kinds)


@contextmanager
def _explained(path: Path, kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except FrissonError:
        raise
    except Exception as error:  # MNE raises every kind of error on a damaged file.
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise FrissonError(
            f"{path} cannot be read as {kind}: {cause}. Check that it is complete, that the files saved with it are "
            "beside it under their first names, and that it is continuous EEG rather than epochs."
        ) from None
