"""Settings that say how to read a lab's EEG, gaze and marker streams."""

from typing import Literal

from pydantic import Field

from .section import Section


class StreamSettings(Section):
    name: str | None = None
    """The stream to read, by name. Unset: found by type."""
    delay: float = Field(0.0, ge=-5, le=5)
    """Seconds from an event to its time stamp: the hardware's own lag, which is subtracted."""


class EegSettings(StreamSettings):
    unit: Literal["auto", "V", "mV", "uV", "nV"] = "auto"
    """The unit of the samples. `auto` takes the declared one unless the amplitude contradicts it."""
    rate: float | None = Field(None, ge=32, le=50_000)
    """Samples per second (Hz), for a source that declares none or a false one."""
    gap: float = Field(0.075, gt=0, le=10)
    """Seconds of lost signal that break a stretch of EEG. Shorter losses are counted and bridged."""


class GazeSettings(StreamSettings):
    offset: float | None = None
    """Seconds to add to a gaze file's times to put them on the EEG file's clock."""


class MarkerSettings(StreamSettings):
    pass
