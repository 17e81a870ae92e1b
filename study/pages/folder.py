"""The folder that a report goes to."""

import tempfile
from pathlib import Path

from ...config.errors import FrissonError


def prepare(out: Path) -> Path:
    """Create the folder and prove that it takes files, so that no long work is lost at its end."""
    if out.exists() and not out.is_dir():
        raise FrissonError(f"{out} is a file. Give --out a folder.")
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise FrissonError(f"Cannot write to {out}: {error.strerror}. Give --out another folder.") from None
    return out


def write_text(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8", errors="backslashreplace")
    except OSError as error:
        raise FrissonError(
            f"Cannot write {path}: {error.strerror}. Check its folder, and close any program that has it open."
        ) from None
