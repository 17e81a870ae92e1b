"""Finds fixations in gaze as it arrives."""

from dataclasses import dataclass
from math import hypot
from typing import Literal

import numpy as np

from ..config.fixations import FixationSettings
from .gaze_clock import GazeClock, TimedGaze


@dataclass(frozen=True, slots=True)
class Fixation:
    """Seconds and degrees. A `start` has the duration so far; `t_input` is the stamp of the sample that decided it."""

    phase: Literal["start", "end"]
    onset: float
    duration: float
    x: float
    y: float
    t_input: float
    cut_short: bool = False


class FixationDetector:
    def __init__(self, settings: FixationSettings) -> None:
        self.warning: str | None = None
        self._settings = settings
        self._clock = GazeClock()
        self._recent: list[tuple[float, float, float]] = []
        self._noise = 8.0
        self._open = False
        self._onset = self._end = self._x = self._y = 0.0
        self._count = 0

    @property
    def dropped(self) -> int:
        return self._clock.dropped

    def feed(self, times: np.ndarray, x: np.ndarray, y: np.ndarray) -> list[Fixation]:
        return self._detect(self._clock.feed(times.tolist(), x.tolist(), y.tolist()))

    def finish(self) -> list[Fixation]:
        events = self._detect(self._clock.flush()) + self._close(self._clock.stamp, True)
        self._recent.clear()
        return events

    def _detect(self, samples: list[TimedGaze]) -> list[Fixation]:
        events: list[Fixation] = []
        recent = self._recent
        for t, x, y, stamp, period in samples:
            if not period or (recent and t - recent[-1][0] > self._settings.max_gap + period):
                events += self._close(stamp, not period)
                recent.clear()
            if not (period and abs(x) <= 180 and abs(y) <= 180):
                continue
            recent.append((t, x, y))
            del recent[: -1 - max(1, round(0.008 / period))]
            speed = hypot(x - recent[0][1], y - recent[0][2]) / (max(1, len(recent) - 1) * period)
            self._noise = max(1.0, self._noise * (1 + period if speed > self._noise else 1 - period))
            if speed > max(30, 4 * self._noise):
                events += self._close(stamp, False)
                continue
            if not self._count:
                self._onset = t
            self._count += 1
            self._end = t
            self._x += (x - self._x) / self._count
            self._y += (y - self._y) / self._count
            if not self._open and t - self._onset >= self._settings.min_duration:
                self._open = True
                events.append(Fixation("start", self._onset, t - self._onset, self._x, self._y, stamp))
        return events

    def _close(self, stamp: float, cut_short: bool) -> list[Fixation]:
        was_open, self._open, self._count = self._open, False, 0
        if not was_open:
            return []
        return [Fixation("end", self._onset, self._end - self._onset, self._x, self._y, stamp, cut_short)]
