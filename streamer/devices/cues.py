"""What a marker means for the stimulus."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from string import ascii_lowercase, ascii_uppercase
from typing import Literal, get_args

from ...config.streams import MarkerSettings

Action = Literal["start", "end", "pause", "resume", "seek"]
LONGEST_MARKER = 4096

# Unlike str.lower, this keeps every character in its place.
_LOWER = str.maketrans(ascii_uppercase, ascii_lowercase)
_CODE = re.compile(r"(?:stimulus/)?s? ?0*(\d{1,10})(?:\.0*)?")


@dataclass(frozen=True, slots=True)
class Cue:
    """`stimulus` is None for the current one. `position` is in seconds, for `seek`."""

    action: Action
    stimulus: str | None = None
    position: float | None = None


def parse_cue(text: str, settings: MarkerSettings) -> Cue | None:
    """The cue in a marker, if it has one. Letter case and the width of spaces do not matter, except inside an id."""
    if len(text) > LONGEST_MARKER or not (text := text.strip(" \t\r\n\0")):
        return None
    # BrainVision files put a marker's kind before its text.
    forms = [re.sub(r"^(Stimulus|Comment|Response|Marker|Event)/", "", text), text]
    keys = {_key(form) for form in forms}
    for code, meaning in settings.codes.items():
        if _setting_key(code) in keys:
            return parse_cue(meaning, MarkerSettings.model_validate({}))
    # The pattern with the most fixed text wins, so that `start = "{id}"` does not swallow `end`.
    patterns = [(pattern, action) for action in get_args(Action) for pattern in getattr(settings, action)]
    for pattern, action in sorted(patterns, key=lambda each: -sum(map(len, _parts(each[0])[::2]))):
        if len(_parts(pattern)) == 1:
            if _setting_key(pattern) in keys:
                return Cue(action, pattern if action == "start" else None)
        elif cue := next(filter(None, (_filled(action, pattern, form) for form in forms)), None):
            return cue
    return None


@lru_cache(maxsize=16_384)
def _parts(pattern: str) -> list[str]:
    """Fixed text at the even places, and holes between."""
    return re.split(r"(\*|\{id\}|\{seconds\})", " ".join(pattern.translate(_LOWER).split()))


def _key(text: str) -> str:
    """One spelling for 1, 1.0, `S  1` and `Stimulus/S  1`."""
    text = " ".join(text.lower().split())
    return code[1] if (code := _CODE.fullmatch(text)) else text


_setting_key = lru_cache(maxsize=16_384)(_key)


def _filled(action: Action, pattern: str, text: str) -> Cue | None:
    holes = _holes(_parts(pattern), text)
    if holes is None or holes.get("{id}") == "":
        return None
    stimulus = holes.get("{id}", text if action == "start" else None)
    if action != "seek":
        return Cue(action, stimulus)
    try:
        position = float(holes["{seconds}"].replace(",", "."))
    except ValueError:
        return None
    return Cue(action, stimulus, position) if 0 <= position < math.inf else None


def _holes(parts: list[str], text: str) -> dict[str, str] | None:
    """Match without backtracking: from the left up to {id}, then from the right, so that the id takes what remains."""
    kept = [word.start() for word in re.finditer(r"\S|(?<!\s)\s", text)] + [len(text)]
    plain = re.sub(r"\s+", " ", text).translate(_LOWER)
    start, end = len(parts[0]), len(plain) - len(parts[-1])
    if start > end or not plain.startswith(parts[0]) or not plain.endswith(parts[-1]):
        return None
    middle = parts.index("{id}") if "{id}" in parts else len(parts) - 2
    spans = {}
    for index in range(1, middle, 2):
        if (at := plain.find(parts[index + 1], start, end)) < 0:
            return None
        spans[parts[index]], start = (start, at), at + len(parts[index + 1])
    for index in range(len(parts) - 2, middle, -2):
        # After a `*` anything may follow, so the id ends at the first closing text, not the last.
        find = plain.find if parts[index] == "*" and index == middle + 2 else plain.rfind
        if (at := find(parts[index - 1], start, end)) < 0:
            return None
        spans[parts[index]], end = (at + len(parts[index - 1]), end), at
    spans[parts[middle]] = start, end
    return {hole: text[kept[first] : kept[last]].strip() for hole, (first, last) in spans.items()}
