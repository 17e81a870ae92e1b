"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Config = Annotated[Path | None, Option("--config", metavar="F.toml", help="A settings file.")]
Assignments = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="One setting; `frisson settings` lists them.")
]
Local = Annotated[bool, Option("--local", help="Keep LSL on this computer, whatever the lab's configuration says.")]
