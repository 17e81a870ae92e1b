"""Who watches what, and the random numbers that belong to each."""

import hashlib
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Clip:
    """A simulated stimulus. `valence` and `arousal` run from 1 to 9, and 5 is neutral."""

    name: str
    seconds: float
    valence: float
    arousal: float
    shared: float = 1.0
    """Strength of the response that all viewers share. Its waveform depends on `name` alone."""

    @property
    def label(self) -> str:
        """The quadrant of valence and arousal."""
        if self.valence >= 5:
            return "happy" if self.arousal >= 5 else "calm"
        return "tense" if self.arousal >= 5 else "sad"


@dataclass(frozen=True)
class Viewer:
    """A simulated person. `seed` decides the head; a strength of 0 removes that effect and changes nothing else."""

    seed: int
    emotion: float = 1.0
    """How strongly the rhythms follow valence and arousal."""
    frp: float = 1.0
    """Gain of the response to each fixation."""
    blinks: float = 12.0
    """Blinks per minute."""
    saccades: float = 3.0
    """Saccades per second between blinks, up to about 5."""
    idiosyncratic: bool = False
    """Emotion shows in rhythms and places of this viewer's own, which a model of other viewers does not know."""
    shared: float = 1.0
    """Gain of the response that all viewers share: 0 for one who pays no attention."""
    ocular: float = 1.0
    """Gain of the steps that eye movements leave in the EEG."""
    gaze_noise: float = 0.02
    """Standard deviation of the eye tracker's noise (degrees)."""


def generator(*keys: object) -> np.random.Generator:
    """Random numbers that depend on `keys` alone, so that one part of a simulation never disturbs another."""
    digest = hashlib.sha256("\0".join(map(str, keys)).encode()).digest()
    return np.random.Generator(np.random.SFC64(int.from_bytes(digest)))
