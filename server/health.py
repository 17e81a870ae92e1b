"""How each stream is doing, for `status`."""

from collections import deque

from ..streamer.feeds import EegFeed, Feed, GazeFeed
from ..streamer.inputs import Opened
from .messages import StreamStatus

STALL = 0.6  # s without a sample; with a status each second, a stall shows within two
ASTRAY = 5.0  # s between a fresh sample's stamp and the clock


class StreamHealth:
    """Outlives its feed, so that a stream that has gone still shows, and its return counts as a gap."""

    def __init__(self, opened: Opened, feed: Feed | None, problem: str | None, before: "StreamHealth | None") -> None:
        self.opened, self.feed, self.closed = opened, feed, False
        self._problem = problem
        self._gaps = before.gaps + (not before.stalled or opened.role == "eeg") if before else 0
        self._counts: deque[tuple[float, int]] = deque(maxlen=12)
        self._heard: float | None = None
        self._astray = 0.0
        self.stalled = False

    @property
    def gaps(self) -> int:
        return self._gaps + (self.feed.front.gaps if isinstance(self.feed, EegFeed) else 0)

    def tick(self, now: float) -> None:
        if self.feed is None or self.closed:
            return
        fresh = self.feed.samples > (self._counts[-1][1] if self._counts else 0)
        if fresh or self._heard is None:
            self._heard = now
        if fresh and self.feed.newest is not None:
            self._astray = self.feed.newest - now
        stalled = self.opened.role != "markers" and now - self._heard > STALL
        self._gaps += stalled and not self.stalled and self.opened.role == "gaze"
        self.stalled = stalled
        self._counts.append((now, self.feed.samples))

    def status(self, now: float) -> StreamStatus:
        feed, rate, lost, problem = self.feed, None, 0.0, self._problem
        dropped = feed.dropped if feed else 0
        state = "closed" if self.closed else "unusable" if feed is None else "stalled" if self.stalled else "live"
        if len(self._counts) > 1 and (span := self._counts[-1][0] - self._counts[0][0]) > 0:
            rate = (self._counts[-1][1] - self._counts[0][1]) / span
        if isinstance(feed, EegFeed):
            rate, lost = feed.front.meter.rate or rate, feed.front.clock.lost
        elif isinstance(feed, GazeFeed):
            dropped, problem = dropped + feed.detector.dropped, feed.detector.warning
        if abs(self._astray) > ASTRAY:
            side = "ahead of" if self._astray > 0 else "behind"
            problem = f"its stamps are {abs(self._astray):.0f} s {side} the clock; restart the app that sends it"
        return StreamStatus(
            name=self.opened.header.name,
            role=self.opened.role,
            state=state,
            rate=rate if state == "live" else 0.0,
            gaps=self.gaps,
            lost=lost,
            dropped=dropped,
            lag=None if feed is None or feed.newest is None else now - feed.newest,
            problem=problem,
        )
