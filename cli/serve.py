"""`frisson serve`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from .options import Assignments, Config, Epochs, Local, ModelName, Out, Seconds, Viewers


def serve(
    eeg: Annotated[list[str] | None, Option(metavar="NAME", help="The EEG stream; several make a group.")] = None,
    gaze: Annotated[str | None, Option(metavar="NAME", help="The gaze stream.")] = None,
    markers: Annotated[str | None, Option(metavar="NAME", help="The marker stream.")] = None,
    record: Annotated[Path | None, Option(metavar="F.xdf", help="Record everything as it arrives.")] = None,
    seconds: Seconds = None,
    model: ModelName = None,
    viewer: Viewers = None,
    publish: Annotated[str, Option(metavar="ENDPOINT", help="Where to publish.")] = "tcp://127.0.0.1:5590",
    out: Out = None,
    epochs: Epochs = None,
    local: Local = False,
    config: Config = None,
    assignments: Assignments = None,
) -> None:
    """Score live streams. Those that are not named are found by type; gaze and markers may join late."""
    import time
    from contextlib import ExitStack

    from ..config.errors import FrissonError
    from ..config.loading import load_settings
    from ..models.archive import DEFAULT, load_model
    from ..server.engine import Engine
    from ..server.service import Service
    from ..streamer.lsl.local import confine, quiet
    from ..streamer.lsl.source import LiveSource
    from .running import introduce, open_outputs, stopping

    named = [f"{role}.name={name}" for role, name in (("gaze", gaze), ("markers", markers)) if name is not None]
    settings = load_settings(config, [*(assignments or ()), *named])
    seats, run = max(1, len(eeg or ())), time.strftime("viewer-%Y%m%d-%H%M%S")
    viewers = viewer or ([run] if seats == 1 else [f"{run}-{seat + 1}" for seat in range(seats)])
    if len(set(viewers)) != seats or len(viewers) != seats:
        raise FrissonError(f"There are {seats} EEG streams. Give one different --viewer for each, in the same order.")
    engine = Engine(settings, load_model(model or DEFAULT), viewers)
    confine() if local else quiet()
    with stopping() as stop, ExitStack() as stack:
        outputs = open_outputs(stack, engine, publish, out, epochs, live=True, paced=True)
        service = Service(engine, outputs, stack.enter_context(LiveSource(settings, eeg or ())), stop)
        stack.callback(service.close)
        if record:
            service.record(record)
        introduce(engine, outputs)
        service.serve(seconds)
