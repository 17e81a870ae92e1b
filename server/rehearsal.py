"""Warms the processor's caches just before a hop's last samples arrive.

Between hops the core sleeps and other programs evict Frisson's code, which then runs three times slower. So a
second engine scores a hop of noise a moment earlier. It shares no state with the real one, and nothing of it is sent.
"""

import math
import time
from collections import deque
from collections.abc import Iterator

import numpy as np

from ..config.scoring import EmotionSettings
from ..config.settings import Settings
from ..streamer.frontend import FrontEnd, hop_samples
from ..streamer.inputs import Channel, Chunk, Opened, StreamHeader
from .engine import Engine
from .messages import Message
from .run import encoded

MARGIN = 0.0008  # s for waking up and for an early chunk; a longer one lets the caches cool again
LONGEST_CYCLE, COMPARED = 16, 7  # hops
STEADY = 0.001  # s by which arrivals may miss their cycle


class Arrivals:
    """Predicts when the next hop will be complete. Chunks seldom divide a hop evenly, so the waits go in a cycle."""

    def __init__(self, hop: float) -> None:
        self._hop = hop
        self._times = np.arange(2.0 * LONGEST_CYCLE)  # a past that fits no cycle
        self._cycles = np.arange(1, LONGEST_CYCLE + 1)
        self._earlier = np.arange(COMPARED) + self._cycles[:, None]

    def next_after(self, arrived: float) -> float:
        """Take in one hop's arrival. Gives infinity for a sender that is too unsteady to predict."""
        times = self._times
        times[1:], times[0] = times[:-1] + self._hop, arrived
        misses = np.sort(np.abs(times[self._earlier] - times[:COMPARED]))[:, COMPARED // 2]
        # A multiple of the cycle fits as well, but gathers more of the sender's drift.
        cycle = int((misses + 2e-5 * self._cycles).argmin()) + 1
        if misses[cycle - 1] >= STEADY:
            return math.inf
        # A busy computer only ever makes an arrival late.
        return min(times.item(cycle - 1), times.item(2 * cycle - 1)) + self._hop


class Rehearsal:
    """Call `arrived` after each of the first viewer's hops, and `run` at `due`, on the clock of `perf_counter`."""

    def __init__(self, engine: Engine) -> None:
        self.due = math.inf
        self._real, settings = engine, engine.shared.settings
        self._arrivals = Arrivals(hop_samples(settings) / settings.frontend.rate)
        self._takes = 0.001
        self._front: FrontEnd | None = None
        self._rest: Iterator[Message] = iter(())

    def arrived(self, when: float) -> None:
        deque(self._rest, maxlen=0)
        self.due = self._arrivals.next_after(when) - self._takes - MARGIN
        front = self._real.seats[0].front
        assert front, "a hop has just come through it"
        if self.due == math.inf:
            return
        if front is not self._front or self._engine.shared.model is not self._real.shared.model:
            self._cast(front)
        count = self._engine.wanted
        self._chunk = Chunk(0, (self._sent + np.arange(count)) / front.clock.rate, self._noise[:count])

    def run(self) -> None:
        late = (began := time.perf_counter()) - self.due
        if late < 0:
            return
        self.due = math.inf
        if late < MARGIN:
            self._sent += len(self._chunk.stamps)
            self._rest = self._engine.steps(self._chunk)
            # What follows `emotion` can wait until the real one has been sent.
            if message := next(self._rest, None):
                encoded(message)
            self._takes += 0.1 * (min(time.perf_counter() - began, 2 * self._takes) - self._takes)

    def _cast(self, front: FrontEnd) -> None:
        real = self._real.shared
        # The shortest window and buffer, so that it soon scores, in little memory.
        settings = Settings(hop=real.settings.hop, buffer=5, emotion=EmotionSettings(window=1))
        channels = tuple(Channel(name, "EEG", "microvolts") for name in front.names)
        self._front, self._engine, self._sent = front, Engine(settings, real.model), 0
        self._engine.feed(Opened(0, "eeg", StreamHeader("Noise", "EEG", front.clock.rate, channels)))
        count = np.arange((self._engine.wanted + 1) * len(channels), dtype=float)
        self._noise = (20 * np.sin(count * count)).astype(np.float32).reshape(-1, len(channels))
