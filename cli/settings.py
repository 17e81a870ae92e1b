"""`frisson settings`."""

from .options import Assignments, Config


def settings(config: Config = None, assignments: Assignments = None) -> None:
    """List every setting with its value and meaning, as a settings file."""
    from ..config.listing import as_toml
    from ..config.loading import load_settings

    print(as_toml(load_settings(config, assignments or ())))
