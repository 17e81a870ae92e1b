"""Which reader a file needs."""

from pathlib import Path

from ...config.errors import FrissonError
from ...config.settings import Settings
from .cells import first_bytes
from .mne_formats import read_with_mne
from .own_reader import read_own
from .recording import Recording
from .xdf_index import index_xdf
from .xdf_reader import read_xdf

_KINDS = {".edf": "EDF", ".bdf": "BDF", ".vhdr": "BrainVision", ".set": "EEGLAB", ".fif": "FIF"}


def read_eeg(path: Path, settings: Settings) -> Recording:
    if first_bytes(path).startswith(b"XDF:"):
        index = index_xdf(path)
        return read_own(index) if index.ours else read_xdf(index, settings)
    if path.suffix.lower() not in _KINDS:
        raise FrissonError(f"{path} is not a recording that Frisson reads. Export it as EDF.")
    return read_with_mne(path, _KINDS[path.suffix.lower()])
