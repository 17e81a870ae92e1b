"""Activity that is locked to something: the clip, each fixation, each movement of the eyes."""

from collections.abc import Iterator, Sequence

import numpy as np

from .cast import Clip, Viewer, generator
from .eyes import BLINK_SECONDS, Eyes
from .head import Head
from .rhythms import Source

LAMBDA_PEAK = 0.09
"""Seconds from a fixation's onset to the occipital peak of its lambda wave."""

_LAMBDA_SIZE = 14.0  # µV
_OCULAR_SIZE = 0.8  # µV per degree
_SHARED = (("Oz", 4.2), ("Cz", 2.2), ("P8", 1.6))  # centre, µV
_NOISE_RATE, _PHASES = 64, 16


def shared(
    viewer: Viewer, head: Head, times: np.ndarray, clips: Sequence[Clip], onsets: Sequence[float]
) -> Iterator[Source]:
    """The response that every viewer has to each clip: three sources of falling size."""
    waves = np.zeros((len(_SHARED), len(times)), np.float32)
    for clip, onset in zip(clips, onsets, strict=True):
        during = slice(*np.searchsorted(times, (onset, onset + clip.seconds)))
        for index, wave in enumerate(waves):
            wave[during] = clip.shared * _clip_wave(clip, index, times[during] - onset)
    for index, (centre, size) in enumerate(_SHARED):
        yield waves[index], viewer.shared * size * head.patch(f"shared {index}", centre, 0.55)


def _clip_wave(clip: Clip, index: int, positions: np.ndarray) -> np.ndarray:
    """Unit noise of 4-20 Hz as a function of the position in the clip, whatever its length and the sampling rate."""
    lags = (np.arange(_PHASES) / _PHASES + _NOISE_RATE / 2 - 1 - np.arange(_NOISE_RATE)[:, None]) / _NOISE_RATE
    kernel = (40 * np.sinc(40 * lags) - 8 * np.sinc(8 * lags)) * np.cos(np.pi * lags) ** 2
    kernel /= np.linalg.norm(kernel[:, 0])
    white = generator("clip", clip.name, index).standard_normal(int((clip.seconds + 2) * _NOISE_RATE))
    fine = (np.lib.stride_tricks.sliding_window_view(white, _NOISE_RATE).copy() @ kernel).ravel()
    return np.interp(positions * _NOISE_RATE * _PHASES, np.arange(len(fine)), fine)


def fixation_related(viewer: Viewer, head: Head, times: np.ndarray, eyes: Eyes) -> Iterator[Source]:
    """The occipital lambda wave after each fixation's onset, and a later, smaller parietal trough."""
    for name, centre, latency, width, size in (
        ("lambda", "Oz", LAMBDA_PEAK, 0.016, _LAMBDA_SIZE),
        ("trough", "Pz", 0.2, 0.025, -0.4 * _LAMBDA_SIZE),
    ):
        wave = _bumps(times, eyes.fixations + latency, width, np.full(len(eyes.fixations), size))
        yield wave, viewer.frp * head.patch(name, centre, 0.5)


def ocular(viewer: Viewer, head: Head, times: np.ndarray, eyes: Eyes) -> Iterator[Source]:
    """The eyes' own field: it steps with each saccade and swells with each blink."""
    x, y = eyes.direction(times)
    forehead = head.patch("forehead", "Fpz", 0.5, spread=0.02)
    sideways = head.patch("right eye", "AF8", 0.45, spread=0.02) - head.patch("left eye", "AF7", 0.45, spread=0.02)
    yield x, viewer.ocular * _OCULAR_SIZE * sideways
    yield y, viewer.ocular * _OCULAR_SIZE * forehead
    yield _bumps(times, eyes.blinks, BLINK_SECONDS / 3, eyes.blink_sizes), forehead


def _bumps(times: np.ndarray, peaks: np.ndarray, width: float, sizes: np.ndarray) -> np.ndarray:
    """Gaussians that peak exactly at `peaks`, between samples too."""
    reach = np.searchsorted(times, 8 * width) + 1
    samples = np.searchsorted(times, peaks - 4 * width)[:, None] + np.arange(reach)
    inside = samples < len(times)
    samples = np.minimum(samples, len(times) - 1)
    values = inside * sizes[:, None] * np.exp(-0.5 * ((times[samples] - peaks[:, None]) / width) ** 2)
    return np.bincount(samples.ravel(), values.ravel(), len(times))
