"""The one exception that a user's mistake raises."""


class FrissonError(Exception):
    """Input that Frisson cannot use. The message names the cause and the remedy; commands exit with status 2."""
