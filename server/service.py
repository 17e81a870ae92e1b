"""The live service: one loop from LSL to ZeroMQ."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from pathlib import Path
from threading import Event, Thread
from typing import Any

from pylsl import local_clock

from ..config.errors import FrissonError
from ..models.archive import pack
from ..streamer.files.recorder import Recorder
from ..streamer.inputs import Attachment, Chunk, Command, Input, Tick
from ..streamer.lsl.source import LiveSource
from .engine import Engine
from .messages import Message, Status
from .outputs import Output
from .run import Run

TICK = 0.25  # s
POLL = 0.02  # s that gaze, markers and commands wait at most while the loop waits for EEG


class Service(Run):
    """Other threads reach the engine only through `call`, so each input has one place in the recording's order."""

    def __init__(self, engine: Engine, outputs: Iterable[Output], source: LiveSource, stop: Event) -> None:
        super().__init__(engine, outputs)
        self._source, self._stop = source, stop
        self._calls: deque[tuple[Callable[[], Any], Future]] = deque()
        self._recorder: Recorder | None = None
        self._heard = False

    def call(self, work: Callable[[], Any]) -> Future:
        """Have the loop do `work` between two inputs."""
        self._calls.append((work, future := Future()))
        return future

    def record(self, path: Path) -> None:
        """Begin a recording with all that a replay needs to give the same scores."""
        shared = self.engine.shared
        self._recorder = recorder = Recorder(path)
        recorder.write(Attachment("settings", shared.settings.model_dump_json().encode()))
        recorder.write(Attachment("model", pack(shared.model)))
        if shared.cohort:
            recorder.write(Attachment("cohort", pack(shared.cohort)))
        for seat in self.engine.seats:
            recorder.write(Command({"command": "viewer", "viewer": seat.viewer, "seat": seat.index}, local_clock()))

    def feed(self, given: Input) -> None:
        try:
            super().feed(given)
        finally:
            # After scoring, to keep it off the latency; whatever happens, to keep the data.
            if self._recorder:
                self._recorder.write(given)

    def send(self, message: Message) -> None:
        super().send(message)
        if self._recorder:
            self._recorder.write_message(message.t, message.model_dump_json())

    def complete(self, status: Status) -> None:
        super().complete(status)
        if status.state == "waiting":
            status.reason = self._source.problem or status.reason
        if self._recorder:
            status.recording = str(self._recorder.path)
            status.warnings += [self._recorder.problem] if self._recorder.problem else []

    def serve(self, seconds: float | None) -> None:
        """Score until stopped, or until `seconds` after the EEG was found."""
        source, note = self._source, self.engine.shared.on_note
        wait = min(self.engine.shared.settings.service.wait, max(seconds or math.inf, 5.0))
        connected: Future | None = _in_background(lambda: source.wait(wait))
        tick, end = local_clock(), math.inf
        while not self._stop.is_set() and (now := local_clock()) < end:
            if now >= tick:
                tick = max(tick + TICK, now)
                self.feed(Tick(now))
                for text in source.notes():
                    note(text)
            for given in source.poll(POLL, self.engine.wanted):
                self._heard |= isinstance(given, Chunk)
                self.feed(given)
            while self._calls:
                _settle(*self._calls.popleft())
            if connected and connected.done():
                connected = connected.result()
                end = local_clock() + (seconds or math.inf)
                note("Ready. Ctrl-C stops.")

    def close(self) -> None:
        self.finish()
        if recorder := self._recorder:
            recorder.close()
            if not self._heard:
                recorder.path.unlink(missing_ok=True)
            elif recorder.problem:
                self.engine.shared.on_note(recorder.problem)


def _in_background(work: Callable[[], Any]) -> Future:
    Thread(target=_settle, args=(work, future := Future()), daemon=True).start()
    return future


def _settle(work: Callable[[], Any], future: Future) -> None:
    try:
        future.set_result(work())
    except FrissonError as error:
        future.set_exception(error)
