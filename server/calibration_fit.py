"""The process that fits a calibration: a job as JSON on standard input, a model at the path in its argument."""

import json
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..config.errors import FrissonError
from ..config.settings import Settings
from ..models.archive import Model, save_model
from ..models.jobs import Jobs
from ..models.training import train
from ..models.trials import Trial
from ..streamer.files.recording import Recording, open_recording
from ..streamer.inputs import Opened


def fit(trials: Sequence[Trial], settings: Settings, name: str) -> Model:
    """The emotion parts for one viewer, tested with whole trials held out."""
    # Each recording is read with the settings that it was made with, which may not be today's.
    chosen = Settings(**{key: getattr(settings, key) for key in ("hop", "frontend", "quality", "training")})
    trials = [replace(trial, reader=trial.reader or _without_gaze) for trial in trials]
    model = train(trials, chosen, name, f"{trials[0].viewer}'s ratings", Jobs(quiet=True))
    notes = tuple(note for note in model.card.notes if "ISC" not in note)
    return Model(model.card.model_copy(update={"notes": notes}), model.arrays)


def _without_gaze(path: Path, settings: Settings) -> Recording:
    recording = open_recording(path, settings)
    gaze = [each for each in recording.streams if each.role == "gaze"]
    return replace(
        recording,
        streams=[each for each in recording.streams if each not in gaze],
        inputs=lambda: (each for each in recording.inputs() if not (isinstance(each, Opened) and each in gaze)),
    )


def main() -> None:
    job = json.load(sys.stdin)
    trials = [Trial(**row | {"file": Path(row["file"])}) for row in job["rows"]]
    try:
        save_model(fit(trials, Settings.model_validate(job["settings"]), job["name"]), Path(sys.argv[1]))
    except FrissonError as error:
        sys.exit(" ".join(str(error).partition("There is no ISC part")[0].split()))


if __name__ == "__main__":
    main()
