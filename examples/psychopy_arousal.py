"""A PsychoPy experiment that adapts to arousal: the more aroused the viewer, the slower a grating drifts.

Copy server/client.py beside this file, start `frisson serve`, and run it with PsychoPy's Python. Escape ends it.
"""

import argparse

from client import Client
from psychopy import core, event, visual

FASTEST, SLOWEST = 4.0, 0.5  # cycles per second

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--publish", default=5590, help="the service's --publish")
parser.add_argument("--control", help="the service's --control, if it is not the next port")
parser.add_argument("--trials", type=int, default=3)
parser.add_argument("--seconds", type=float, default=20.0, help="the length of a trial")
options = parser.parse_args()

frisson = Client(options.publish, options.control)
window = visual.Window((800, 600), units="height")
grating = visual.GratingStim(window, mask="gauss", size=0.7, sf=8)
notice = visual.TextStim(window, "Waiting for EEG scores...", height=0.04)


def arousal() -> "float | None":
    """None while the service is gone, warming up, or has no clean signal."""
    emotion = frisson.latest("emotion", max_age=1.0)
    return emotion["arousal"] if emotion else None


def show(stimulus: visual.BaseVisualStim) -> None:
    stimulus.draw()
    window.flip()
    if event.getKeys(["escape"]):
        core.quit()


while arousal() is None:
    show(notice)

speed = (FASTEST + SLOWEST) / 2
for trial in range(1, options.trials + 1):
    # The marker is stamped at the flip that first shows the grating.
    window.callOnFlip(frisson.marker, f"start grating-{trial}")
    clock, last, speeds = core.Clock(), 0.0, []
    while (now := clock.getTime()) < options.seconds:
        # With no score, the speed stays as it was.
        if (level := arousal()) is not None:
            speed = FASTEST + level * (SLOWEST - FASTEST)
        grating.phase += speed * (now - last)
        last = now
        speeds.append(speed)
        show(grating)
    window.callOnFlip(frisson.marker, f"end grating-{trial}")
    window.flip()
    print(f"grating-{trial}: mean speed {sum(speeds) / len(speeds):.2f} cycles per second", flush=True)
    core.wait(1.0, hogCPUperiod=0)

frisson.close()
window.close()
