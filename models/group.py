"""ISC among viewers who watch together: the cohort's sums, taken live on one clock."""

import math

import numpy as np

from ..config.settings import Settings
from ..streamer.ring import Hop
from .isc import SHIFTS, SMALLEST_SHIFT, correlation_terms, spread_evenly

PATIENCE = 0.5  # s that a viewer's score waits for the others' EEG
HISTORY = 30.0  # s of the group's past from which the shifts are drawn
AHEAD = 10.0  # s by which one viewer's EEG may lead another's


class Group:
    """Each viewer adds to one running total and is scored against that total less their own share."""

    def __init__(self, filters: np.ndarray, seats: int, settings: Settings) -> None:
        self._rate = settings.frontend.rate
        self.components = self.summed = min(settings.isc.components, filters.shape[1])
        self.filters = filters[:, : self.summed]
        self.size = 1 + 2 * self.summed * (1 + SHIFTS)
        length = round((HISTORY + AHEAD) * self._rate)
        self._total = np.zeros((length, 2 * self.summed + 1))
        self._own = np.zeros((seats, *self._total.shape))
        self._sample = np.full(length, np.iinfo(int).min)
        self._fractions = spread_evenly(SHIFTS)
        self._reached = [-math.inf] * seats
        self._first = math.inf

    def add(self, seat: int, hop: Hop, signal: np.ndarray | None) -> None:
        self._reached[seat] = hop.t
        if signal is None:
            return
        samples = self._samples(hop)
        slots = samples % len(self._total)
        if (old := self._sample[slots] != samples).any():
            self._sample[slots] = samples
            self._total[slots[old]] = self._own[:, slots[old]] = 0
        y = signal @ self.filters
        share = np.concatenate([y, y * y, np.ones((len(y), 1))], axis=1)
        self._total[slots] += share - self._own[seat, slots]
        self._own[seat, slots] = share
        self._first = min(self._first, int(samples[0]))

    def ready(self, seat: int, hop: Hop) -> bool:
        """Whether the others' EEG has caught up with this hop, or has been waited for long enough."""
        return min(self._reached) >= hop.t or abs(self._reached[seat] - hop.t) >= PATIENCE

    def terms(self, seat: int, hop: Hop, signal: np.ndarray) -> tuple[np.ndarray, int]:
        """The hop's `correlation_terms` against the others, and how many they are."""
        samples = self._samples(hop)
        margin = SMALLEST_SHIFT * self._rate
        reach = min(max(samples[0] - self._first - margin, 0), HISTORY * self._rate)
        wanted = samples[:, None] - np.concatenate([[0], (margin + self._fractions * reach).astype(int)])
        slots = wanted % len(self._total)
        others = self._total.take(slots, axis=0) - self._own[seat].take(slots, axis=0)
        others[self._sample[slots] != wanted] = 0
        return correlation_terms(signal @ self.filters, others[:, 0], others[:, 1:]), round(others[:, 0, -1].max())

    def _samples(self, hop: Hop) -> np.ndarray:
        return math.floor(hop.start * self._rate + 0.500001) + np.arange(len(hop.signal))
