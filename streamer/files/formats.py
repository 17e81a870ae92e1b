"""Which reader a file needs."""

from pathlib import Path

from ...config.errors import FrissonError
from ...config.settings import Settings
from .cells import first_bytes
from .mne_formats import read_with_mne
from .recording import Recording

_KINDS = {".edf": "EDF", ".bdf": "BDF", ".vhdr": "BrainVision", ".set": "EEGLAB", ".fif": "FIF"}


def read_eeg(path: Path, settings: Settings) -> Recording:
    first_bytes(path)
    if path.suffix.lower() not in _KINDS:
        raise FrissonError(f"{path} is not a recording that Frisson reads. Export it as EDF.")
    return read_with_mne(path, _KINDS[path.suffix.lower()])
