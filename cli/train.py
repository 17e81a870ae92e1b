"""`frisson train`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from .options import Assignments, Config, JobCount, Study


def train(
    study: Study,
    out: Annotated[Path, Option(metavar="MODEL", help="The model file to write.")],
    config: Config = None,
    assignments: Assignments = None,
    jobs: JobCount = 1,
) -> None:
    """Fit every model that a study's columns allow, and test each on held-out data."""
    from ..config.loading import load_settings
    from ..models import training
    from ..models.archive import check_destination, save_model
    from ..models.card import describe
    from ..models.jobs import Jobs
    from ..study.opening import open_study
    from .terminal import printable

    check_destination(out)
    opened = open_study(study)
    settings = load_settings(config, assignments or (), opened.settings)
    model = training.train(opened.trials, settings, out.stem, opened.name, Jobs(jobs))
    save_model(model, out)
    for line in [*opened.notes, *describe(model.card), f"Saved. Use it with: frisson serve --model {out}"]:
        print(printable(line))
