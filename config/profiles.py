"""What is known of particular devices and caps, from the TOML files in `devices/`."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any, Literal

from .section import Section


class Match(Section):
    """How a device's stream is recognised. All that is given must hold; text is matched with * and in any case."""

    names: tuple[str, ...] = ()
    """The stream's name or source id is one of these."""
    types: tuple[str, ...] = ()
    counts: tuple[int, ...] = ()
    rates: tuple[float, ...] = ()
    labels: tuple[str, ...] = ()
    """Each of these is some channel's label."""
    unlabelled: bool = False
    """No label names an electrode."""
    header: str = ""
    """Text somewhere in the stream's XML."""


class Profile(Section):
    device: str
    match: Match
    role: Literal["eeg", "gaze", "markers", "none"]
    note: str = ""
    """Shown whenever the profile is used."""
    unit: str = ""
    """The unit, where the stream declares none that is known."""

    electrodes: tuple[str, ...] = ()
    """The electrodes of the first channels; the rest are not EEG."""
    rail: float | None = None
    """The raw value at which the amplifier clips."""
    status_word: bool = False
    """The trigger is a 24-bit word with the code in its low 16 bits."""
    filtered_triggers: bool = False
    """The trigger has been through a resampling filter, and rings."""

    eyes: tuple[tuple[str, str], ...] = ()
    """Labels of x and y: one pair, or the left eye's and the right eye's."""
    seen_by: tuple[str, ...] = ()
    """Labels of confidences, one for each eye. Gaze is lost when none is above zero."""
    y_up: bool = False
    """The origin is at the bottom left."""
    camera: bool = False
    """Positions are in a head-worn camera's picture."""
    camera_px: tuple[float, float] | None = None
    camera_degrees: tuple[float, float] | None = None
    pixels_per_degree: tuple[str, str] | None = None

    idle_zero: bool = False
    """A marker of 0 is the trigger line going back to rest."""
    held: float = 0.0
    """A marker that repeats within this many seconds is one held trigger."""


def _table(name: str) -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / "devices" / f"{name}.toml").read_text(encoding="utf-8"))


@cache
def profiles() -> tuple[Profile, ...]:
    """Every profile. The first that matches a stream is used."""
    return tuple(Profile(**entry) for name in ("eeg", "gaze", "markers") for entry in _table(name)["profile"])


@cache
def caps() -> dict[str, tuple[str, ...]]:
    """Each cap's electrodes in channel order, with `?` where a site has no 10-05 name."""
    return {name: tuple(sites.split()) for name, sites in _table("caps").items()}
