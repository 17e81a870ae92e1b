"""A gaze file put on the clock of its EEG."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ...config.errors import FrissonError
from ...config.settings import Settings
from ..inputs import Channel, Chunk, Input, Offset, Opened, StreamHeader
from .gaze import read_gaze
from .merging import seconds
from .recording import Recording


def with_gaze(recording: Recording, path: Path, settings: Settings) -> Recording:
    track = read_gaze(path, settings)
    shift = settings.gaze.offset or 0.0
    if track.last + shift < recording.start or track.first + shift > recording.start + (recording.duration or 0):
        raise FrissonError(f"The gaze in {path} does not overlap the EEG. Set gaze.offset.")
    channels = (Channel("x", unit="degrees"), Channel("y", unit="degrees"))
    number = max(stream.stream for stream in recording.streams) + 1
    opened = Opened(number, "gaze", StreamHeader(path.name, "Gaze", 0.0, channels, "double64"))

    def chunks() -> Iterator[Chunk]:
        for block in track.samples.blocks():
            for run in seconds(block[:, 0]):
                yield Chunk(number, block[run, 0] + shift, block[run, 1:])

    def inputs() -> Iterator[Input]:
        yield opened
        gaze, offsets = chunks(), {}
        eeg = {stream.stream for stream in recording.streams if stream.role == "eeg"}
        waiting = next(gaze, None)
        for item in recording.inputs():
            yield item
            if isinstance(item, Offset):
                offsets[item.stream] = item.value
            elif isinstance(item, Chunk) and item.stream in eeg:
                while waiting and waiting.stamps[0] <= item.stamps[-1] + offsets.get(item.stream, 0.0):
                    yield waiting
                    waiting = next(gaze, None)

    return replace(recording, streams=[*recording.streams, opened], inputs=inputs)
