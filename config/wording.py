"""Wording that messages and reports share."""


def plural(count: int, one: str, several: str | None = None) -> str:
    """The form of a noun that goes with `count`."""
    return one if count == 1 else several or f"{one}s"
