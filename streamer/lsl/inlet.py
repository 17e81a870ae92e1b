"""One open stream. Its own thread does all that can block, and the main loop only pulls."""

import re
import socket
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pylsl

from ..devices.cues import LONGEST_MARKER
from ..devices.header import host_of
from ..inputs import Role, StreamHeader
from .discovery import Sighting, info_from, unanswered, xml_of

_QUEUED_BYTES = 100_000_000
_PULLED_VALUES, _PULLED_TEXTS = 2_000_000, 1024
_SILENCE = 0.4


class Inlet:
    """It is `ready` once samples are being queued and the clock offset is known, and `gone` once no more will come."""

    def __init__(self, sighting: Sighting, header: StreamHeader, role: Role, changed: Callable[[], None]) -> None:
        self.sighting, self.header = sighting, header
        self.correction: float | None = None
        self.ready = self.gone = False
        self.heard = self.begun = time.monotonic()
        self._changed, self._released = changed, threading.Event()
        self._text = header.format == "string"
        self._most = max(1, (_PULLED_TEXTS if self._text else _PULLED_VALUES) // len(header.channels))
        per_unit = (header.rate or 100) * (len(header.channels) * 8 + 64)
        self._inlet: Any = pylsl.StreamInlet(
            _recoverable(sighting.info, keep_id=role == "markers" and bool(header.source_id)),
            max_buflen=int(min(max(_QUEUED_BYTES / per_unit, 1), 360)),
            as_numpy=True,
        )
        self._thread = threading.Thread(target=self._follow, daemon=True)
        self._thread.start()

    def pull(self, timeout: float, wanted: int) -> tuple[np.ndarray, np.ndarray] | None:
        """Stamps and values of all that is queued, after waiting up to `timeout` for `wanted` samples."""
        inlet, wanted = self._inlet, min(wanted, self._most)
        queued = inlet.samples_available()
        if queued >= wanted or (queued and timeout <= 0):
            values, stamps = inlet.pull_chunk(0.0, min(queued, self._most))
        elif timeout > 0:
            values, stamps = inlet.pull_chunk(timeout, wanted)
            if len(stamps) == wanted and (queued := inlet.samples_available()):
                more, later = inlet.pull_chunk(0.0, min(queued, self._most))
                values, stamps = np.concatenate((values, more)), np.concatenate((stamps, later))
        else:
            return None
        if not len(stamps):
            return None
        self.heard = time.monotonic()
        if self._text:
            # pylsl keeps a buffer for every size ever pulled.
            inlet.buffers.clear()
            values = _decoded(values)
        return stamps, values

    def silence(self) -> float:
        """Seconds since a sample came, whether or not it has been pulled."""
        inlet = getattr(self, "_inlet", None)
        return 0.0 if inlet and inlet.samples_available() else time.monotonic() - self.heard

    def release(self) -> None:
        """Close the stream. It may not be pulled after this."""
        self._released.set()

    def join(self, timeout: float) -> None:
        self._thread.join(timeout)

    def _follow(self) -> None:
        try:
            self._open()
            self._watch()
        except RuntimeError:
            self.sighting.fail(unanswered(self.header))
        self.gone = True
        self._changed()
        self._released.wait()
        del self._inlet

    def _open(self) -> None:
        # Without the header in hand, the first pull would fetch it with no time limit.
        self._inlet.info(3.0)
        self._inlet.open_stream(3.0)
        # This computer's own clock needs no correction, should its sender exit before it has answered.
        here = host_of(self.header) == socket.gethostname()
        for _ in range(4 if here else 12):
            with suppress(RuntimeError):
                self.correction = self._inlet.time_correction(0.25)
            if self.correction is not None or self._released.is_set():
                break
        if here and self.correction is None:
            self.correction = 0.0
        self.heard, self.ready = time.monotonic(), True
        self._changed()

    def _watch(self) -> None:
        unanswered_since = None
        while not self._released.wait(_SILENCE):
            with suppress(RuntimeError):
                self.correction = self._inlet.time_correction(0.0)
            if self.silence() < _SILENCE or self.sighting.full_info(timeout=0.5):
                unanswered_since = None
            elif self.sighting.dead:
                # A network that is down refuses too, so look again later.
                self.sighting.fail(unanswered(self.header))
                return
            elif time.monotonic() - (unanswered_since := unanswered_since or time.monotonic()) > 10:
                raise RuntimeError("the outlet does not answer")


def _recoverable(info: pylsl.StreamInfo, keep_id: bool) -> pylsl.StreamInfo:
    """The stream under a source id that no outlet has.

    An inlet that cannot recover throws its queue away when the sender exits, and one that can would attach itself to
    a restarted device unseen. This one keeps its queue and never finds a successor. Markers keep a true id, because
    liblsl searches for any stream that is silent for long, and would never stop.
    """
    if keep_id:
        return info
    made_up = f"<source_id>{uuid.uuid4().hex}</source_id>".encode()
    return info_from(re.sub(rb"<source_id\s*/>|<source_id>[^<]*</source_id>", made_up, xml_of(info), count=1))


_decoded = np.frompyfunc(lambda raw: raw[: 16 * LONGEST_MARKER].decode("utf-8", "replace"), 1, 1)
