"""The offset and drift between two clocks, from markers that both have stamped."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Markers = list[tuple[float, str]]

# Two stamps of one event differ by less than this (s), and two clocks' rates by less than this share.
TOLERANCE = 0.05
DRIFT = 5e-4
# Over a shorter time (s), jitter would pass for drift.
SHORTEST_FOR_DRIFT = 60.0
_TRIES, _PROBES = 20_000, 200


@dataclass(frozen=True)
class Fit:
    """`residual` is the largest error left at any of the `count` markers."""

    offset: float
    drift: float = 0.0
    origin: float = 0.0
    count: int = 0
    residual: float = 0.0

    def __call__(self, times: np.ndarray) -> np.ndarray:
        return times + self.offset + self.drift * (times - self.origin)


class Unclear(Exception):
    """The two clocks share markers, which do not settle one offset."""


def fit_clocks(source: Markers, target: Markers) -> Fit | None:
    """From the source's clock to the target's; None if they share no marker."""
    failure = None
    for key, fewest in ((_text, 1), (_code, 3)):
        try:
            if fit := _fit(*(_keyed(markers, key) for markers in (source, target)), fewest):
                return fit
        except Unclear as error:
            failure = failure or error
    if failure:
        raise failure
    return None


def _text(text: str) -> str:
    return " ".join(text.casefold().split())


def _code(text: str) -> str:
    """One trigger is `11` on a port, `S 11` in BrainVision and `trigger 11` in a message."""
    found = re.fullmatch(r"\D*?0*(\d+)(\.0)?", text.strip())
    return found[1] if found else _text(text)


def _keyed(markers: Markers, key: Callable[[str], str]) -> Markers:
    return sorted({(time, key(text)) for time, text in markers if abs(time) < 1e15})


def _fit(source: Markers, target: Markers, fewest: int) -> Fit | None:
    counts = Counter(key for _, key in target)
    shared = {key: number for number, key in enumerate(sorted({key for _, key in source} & set(counts)))}
    source, target = ([marker for marker in markers if marker[1] in shared] for markers in (source, target))
    if min(len(source), len(target)) < fewest:
        return None
    # Complex numbers sort by their real part first: by marker, then by time.
    own, other = (np.array([complex(shared[key], time) for time, key in markers]) for markers in (source, target))
    other.sort()
    probes = own[np.unique(np.linspace(0, len(own) - 1, _PROBES).round().astype(int))]
    tries = []
    for anchor in sorted(_spread(source), key=lambda at: counts[source[at][1]]):
        for time in other.imag[other.real == own[anchor].real][: _TRIES - len(tries)]:
            guess = Fit(time - own[anchor].imag, origin=own[anchor].imag)
            tries.append((len(_pairs(probes, other, guess, DRIFT)[0]), guess))
    votes, guess = max(tries, key=lambda each: each[0])
    fit = _line(*_pairs(own, other, guess, DRIFT))
    near, far = _pairs(own, other, fit, 0.0)
    if len(near) < max(fewest, min(len(own), len(other), 2), min(len(own), len(other)) / 2):
        raise Unclear("their shared markers do not come at the same intervals")
    fit = _line(near, far)
    rival = max(
        (n for n, each in tries if abs(fit(np.array(each.origin)) - each.origin - each.offset) > 0.25), default=0
    )
    if rival >= votes or (rival > 0.8 * votes and not fit.count == len(own) == len(other)):
        raise Unclear("their shared markers repeat, and fit in more than one way")
    return fit


def _spread(markers: Markers) -> list[int]:
    return sorted({round(at) for at in np.linspace(0, len(markers) - 1, 12).tolist()})


def _pairs(own: np.ndarray, other: np.ndarray, fit: Fit, drift: float) -> tuple[np.ndarray, np.ndarray]:
    """The times of the markers that have a partner under a fit, and their partners' times."""
    moved = own.real + 1j * fit(own.imag)
    after = np.searchsorted(other, moved)
    sides = other[np.clip([after - 1, after], 0, len(other) - 1)]
    misses = np.where(sides.real == moved.real, np.abs(sides.imag - moved.imag), np.inf)
    close = misses.min(axis=0) <= TOLERANCE + drift * np.abs(own.imag - fit.origin)
    return own.imag[close], np.where(misses[0] <= misses[1], sides[0], sides[1]).imag[close]


def _line(own: np.ndarray, other: np.ndarray) -> Fit:
    """Medians, so that a wrong pair or a late marker does not tilt it."""
    gaps, origin, half = other - own, float(own[0]), len(own) // 2
    drift = 0.0
    if own[-1] - own[0] >= SHORTEST_FOR_DRIFT:
        slopes = (gaps[-half:] - gaps[:half]) / np.maximum(own[-half:] - own[:half], 1e-6)
        drift = float(np.clip(np.median(slopes), -DRIFT, DRIFT))
    level = gaps - drift * (own - origin)
    offset = float(np.median(level))
    return Fit(offset, drift, origin, len(own), float(np.abs(level - offset).max()))
