"""Settings of the fixation detector."""

from .section import Section


class FixationSettings(Section):
    pass
