"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

Config = Annotated[Path | None, Option("--config", metavar="F.toml", help="A settings file.")]
Assignments = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="One setting; `frisson settings` lists them.")
]
Local = Annotated[bool, Option("--local", help="Keep LSL on this computer, whatever the lab's configuration says.")]
Study = Annotated[Path, Argument(metavar="STUDY", help="A study table, or a data set's folder.", show_default=False)]
JobCount = Annotated[int, Option("--jobs", min=1, help="How many recordings to work on at once.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster, in place of --jobs.")
]
Preset = Annotated[
    str | None,
    Option(
        "--preset",
        metavar="NAME",
        help="A paper's settings: neural-congruency, isc-schemes, single-trial-frps, dw-fbcsp or grslr.",
    ),
]
ModelName = Annotated[
    str | None, Option("--model", metavar="NAME|PATH", help="A file from `frisson train`, or the pretrained `starter`.")
]
Viewers = Annotated[list[str] | None, Option("--viewer", metavar="ID", help="Who is watching; one for each --eeg.")]
Out = Annotated[str | None, Option("--out", metavar="F.jsonl", help="Write one message a line; - is standard output.")]
Epochs = Annotated[Path | None, Option("--epochs", metavar="F-epo.fif", help="Save the fixation epochs for MNE.")]
Seconds = Annotated[float | None, Option("--seconds", metavar="N", min=0.001, help="Stop after this many seconds.")]
