"""Imitations of what real devices publish over LSL, with simulated samples and the answer that each should give."""

import time
import uuid
from dataclasses import dataclass, field

import numpy as np
import pylsl

from frisson.streamer.inputs import Channel, Chunk, StreamHeader

EPOC = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4".split()  # noqa: SIM905
MUSE = ["TP9", "AF7", "AF8", "TP10"]
UNICORN = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
ACTICAP = (  # noqa: SIM905
    "Fp1 Fz F3 F7 F9 FC5 FC1 C3 T7 CP5 CP1 Pz P3 P7 P9 O1 Oz O2 P10 P8 P4 CP2 CP6 T8 C4 Cz FC2 FC6 F10 F8 F4 Fp2"
).split()
SCREEN = {"screen_cm": (48, 27), "screen_px": (1920, 1080), "distance_cm": 60}


def channels(labels, kind="", unit=""):
    return [Channel(label, kind, unit) for label in (labels.split() if isinstance(labels, str) else labels)]


def header(name, kind, rate, described, form="float32", source_id=""):
    """`described` is a list of channels, or a count for a stream that describes none."""
    described = [Channel()] * described if isinstance(described, int) else described
    return StreamHeader(name, kind, float(rate), tuple(described), form, source_id)


def outlet(declared, nested=True):
    count = len(declared.channels)
    info = pylsl.StreamInfo(declared.name, declared.type, count, declared.rate, declared.format, declared.source_id)
    if any(channel != Channel() for channel in declared.channels):
        parent = info.desc().append_child("channels") if nested else info.desc()
        for channel in declared.channels:
            element = parent.append_child("channel")
            for tag in ("label", "type", "unit", "eye"):
                if getattr(channel, tag):
                    element.append_child_value(tag if nested or tag != "label" else "name", getattr(channel, tag))
    return pylsl.StreamOutlet(info, max_buffered=10)


def eeg_outlet(name="Amp", labels="Fz Cz Pz", source_id=None, rate=250):
    source_id = uuid.uuid4().hex if source_id is None else source_id
    return outlet(header(name, "EEG", rate, channels(labels, "EEG", "microvolts"), source_id=source_id))


def marker_outlet(name="Cues", form="string", source_id=None):
    return outlet(header(name, "Markers", 0, 1, form, uuid.uuid4().hex if source_id is None else source_id))


def collect(source, enough, each=lambda: None, timeout=60):
    """Poll a live source until `enough(inputs)`, calling `each` before every poll."""
    inputs, deadline = [], time.monotonic() + timeout
    while not enough(inputs):
        assert time.monotonic() < deadline, (source.problem, [item for item in inputs if type(item) is not Chunk])
        each()
        inputs += source.poll(0.02)
    return inputs


def of(kind, inputs, stream=None):
    return [item for item in inputs if isinstance(item, kind) and stream in (None, item.stream)]


def rows(inputs, stream=None):
    return [row for chunk in of(Chunk, inputs, stream) for row in chunk.values.tolist()]


CLOCKS = {
    "lsl": pylsl.local_clock,
    "unix": time.time,
    "unix ms": lambda: time.time() * 1000,
    "own": lambda: pylsl.local_clock() + 86_400,
}


@dataclass(frozen=True)
class Amplifier:
    """`names` sit in the columns from `first` on. With `trigger`, that column carries code 7 once."""

    header: StreamHeader
    names: list[str]
    first: int = 0
    per_microvolt: float = 1.0
    offset: float = 0.0
    trigger: int | None = None
    rest: int = 0
    clock: str = "lsl"
    nested: bool = True
    settings: dict = field(default_factory=dict)

    def samples(self, count=64):
        """The raw samples, and the microvolts in them."""
        microvolts = np.random.default_rng(0).normal(0, 15, (count, len(self.names)))
        raw = np.tile(np.arange(count, dtype=float)[:, None], len(self.header.channels))
        raw[:, [each.type == "Trigger" or "Marker" in each.label for each in self.header.channels]] = self.rest
        raw[:, self.first : self.first + len(self.names)] = (microvolts + self.offset) * self.per_microvolt
        if self.trigger is not None:
            raw[:, self.trigger] = self.rest
            raw[20 : 21 if self.rest < 0 else 30, self.trigger] = max(self.rest, 0) + 7
        return raw, microvolts + self.offset


def _eeg(labels, unit="microvolts", kind="EEG"):
    return channels(labels, kind, unit)


def _biosemi(banks, aux):
    pins = [f"{bank}{n}" for bank in banks for n in range(1, 33)]
    extras = _eeg([f"EX{n}" for n in range(1, 9)], kind="EXG") + _eeg([f"AUX{n + 1}" for n in range(aux)], kind="AUX")
    return header("BioSemi", "EEG", 2048, _eeg("Trig1", kind="Trigger") + _eeg(pins) + extras, source_id=f"pc{banks}")


def _cap(name):
    import mne

    return mne.channels.make_standard_montage(name).ch_names


def amplifiers():
    actichamp = _eeg(ACTICAP) + _eeg("AUX_1", kind="AUX") + [Channel(n, n) for n in ("Markers", "SampleCounter")]
    liveamp = _eeg(ACTICAP) + channels("ACC_X ACC_Y ACC_Z", "ACC", "milliGs") + channels("SampleCounter")
    liveamp += channels("DeviceTrigger STETriggerIn", "Trigger", "integer") + channels("STESync", "SyncPulse")
    muse = _eeg([*MUSE, "Right AUX"])
    blue = muse + channels([f"Secondary Timestamp ({part})" for part in ("Base", "Remainder")], "timestamp", "seconds")
    emotiv = _eeg("Timestamp", "seconds") + _eeg("Counter Interpolate", "") + _eeg(EPOC)
    emotiv += _eeg("HardwareMarker Markers", "")
    dsi = _eeg("P3 C3 F3 Fz F4 C4 P4 Cz A1 Fp1 Fp2 T3 T5 O1 O2 F7 F8 A2 T6 T4 X1 X2 X3 TRG")
    dsi_names = [{"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}.get(each.label, each.label) for each in dsi[:20]]
    numbered = [f"Ch{n}" for n in range(9)]
    mixed = _eeg("Fz Cz Pz", "0", "eeg") + [Channel("EOG 061", "eog", "0"), Channel("STI 014", "stim", "0")]
    return {
        "BioSemi 32": Amplifier(_biosemi("A", 16), _cap("biosemi32"), 1, offset=20_000, trigger=0, rest=0x1E0000),
        "BioSemi 64": Amplifier(_biosemi("AB", 0), _cap("biosemi64"), 1, offset=20_000, trigger=0, rest=0x1EFF00),
        "actiCHamp": Amplifier(
            header("actiCHamp-17", "EEG", 500, actichamp, source_id="17"), ACTICAP, trigger=33, rest=-1
        ),
        "LiveAmp": Amplifier(
            header("LiveAmpSN-05", "EEG", 500, liveamp, source_id="LiveAmpSN-05"), ACTICAP, trigger=36, rest=-1
        ),
        "Unicorn": Amplifier(header("Mine", "Data", 250, 17, source_id="UN-2021.05.01"), UNICORN, offset=200_000),
        "Unicorn split": Amplifier(header("Mine_EEG", "EEG", 250, 8, source_id="UN-2021.05.02"), UNICORN),
        "OpenBCI": Amplifier(
            header("obci_eeg1", "EEG", 250, 8, source_id="openbcigui"),
            EPOC[:8],
            offset=30_000,
            settings={"channels": EPOC[:8]},
        ),
        "muse-lsl": Amplifier(header("Muse", "EEG", 256, muse, source_id="Muse00:55"), MUSE, clock="unix"),
        "BlueMuse": Amplifier(header("Muse-1A (00:55) EEG", "EEG", 256, blue), MUSE, clock="unix ms"),
        "EmotivPRO": Amplifier(
            header("EmotivDataStream-EEG", "EEG", 128, emotiv, "double64"), EPOC, 3, offset=4200, trigger=17
        ),
        "DSI": Amplifier(header("WS-default", "EEG", 300, dsi, source_id="q8Zr"), dsi_names, trigger=23),
        "NIC2": Amplifier(
            header("LSLOutletStreamName-EEG", "EEG", 500, _eeg(numbered[1:], "")),
            numbered[1:],
            per_microvolt=1000,
            nested=False,
        ),
        "eego": Amplifier(
            header("eegoSports 12", "EEG", 500, _eeg(numbered), source_id="eegoSports_12"), numbered, per_microvolt=1e-6
        ),
        "mne-lsl": Amplifier(
            header("MNE-LSL-Player", "", 250, mixed, "double64", "MNE-LSL"),
            ["Fz", "Cz", "Pz"],
            per_microvolt=1e-6,
            trigger=4,
        ),
        "OpenViBE": Amplifier(
            header("openvibeSignal", "signal", 512, _eeg(MUSE, "unknown", "signal")), MUSE, clock="own"
        ),
    }


# Streams that devices send beside their signal, and that nothing should read.
SIBLINGS = [
    header("Muse", "PPG", 64, channels("PPG1 PPG2 PPG3", "PPG"), source_id="Muse00:55"),
    header("Muse", "ACC", 52, channels("X Y Z", "accelerometer"), source_id="Muse00:55"),
    header("Mine_CNT", "CNT", 250, 1, source_id="UN-2021.05.02"),
    header("obci_eeg2", "EEG", 250, 125, source_id="openbcigui"),
    header("obci_eeg3", "EEG", 250, 5, source_id="openbcigui"),
    header("LSLOutletStreamName-Quality", "Quality", 1, channels(MUSE)),
    header(
        "pupil_capture_fixations", "Fixations", 0, channels(["fixation id", "confidence", "norm_pos_x", "norm_pos_y"])
    ),
]


@dataclass(frozen=True)
class Tracker:
    """`seen` is a sample of an eye three quarters across and a quarter down, which is `degrees`; `lost` are blinks."""

    header: StreamHeader
    seen: list[float]
    lost: list[list[float]]
    degrees: tuple[float, float]
    settings: dict = field(default_factory=dict)


# 12 cm right and 6.75 cm up, from 60 cm.
_ON_SCREEN = (11.3099, 6.4188)
_NAN = float("nan")


def _pupil(confidence):
    return [confidence, 0.75, 0.75] + [_NAN] * 19


def _spread(*stems):
    return [f"{stem.format(axis)}" for stem in stems for axis in "xyz"]


_EYELINK = "leftEyeX leftEyeY rightEyeX rightEyeY leftPupilArea rightPupilArea pixelsPerDegreeX pixelsPerDegreeY"
_TOBII = [
    Channel(f"{eye}_{part}", kind, unit, eye)
    for eye in ("left", "right")
    for part, kind, unit in (
        ("x", "ScreenX", "screencoords"),
        ("y", "ScreenY", "screencoords"),
        ("pupil", "pupilsize", ""),
    )
]
_CORE = channels("confidence norm_pos_x norm_pos_y", unit="normalized")
_CORE += channels(
    _spread("gaze_point_3d_{}", "eye_center0_3d_{}", "eye_center1_3d_{}", "gaze_normal0_{}", "gaze_normal1_{}"),
    unit="mm",
)
_CORE += channels("diameter0_2d diameter1_2d diameter0_3d diameter1_3d")
_SMI = channels("Screen_X_left Screen_Y_left Screen_X_right Screen_Y_right", unit="pixels")
_SMI += channels(
    ["Diameter_left", "Diameter_right", *_spread("EyePosition_{}_left", "EyePosition_{}_right"), "PlaneNumber"]
)
_GLASSES = channels([f"Screen_{axis}_{eye}" for eye in ("both", "left", "right") for axis in "XY"], unit="pixels")
_GLASSES += channels("PupilRadius_left PupilRadius_right")
_GLASSES += channels(
    _spread("EyePosition_{}_left", "EyePosition_{}_right", "EyeDirection_{}_left", "EyeDirection_{}_right")
)
_GLASSES += channels("PupilConfidence_left PupilConfidence_right EyeballUncertainty_left EyeballUncertainty_right")
_GLASSES += channels("SceneFrameNumber EyeFrameNumber")
_GAZEPOINT = channels("FPOGX FPOGY", "gaze", "percent") + channels("FPOGS FPOGD FPOGID FPOGV", "gaze")
_NEON = channels(
    [
        "x",
        "y",
        *(f"{part}{eye}" for eye in ("Left", "Right") for part in ("PupilDiameter", *_spread("EyeballCenter{}"))),
    ]
)

TRACKERS = {
    "EyeLink": Tracker(
        header(
            "EyeLink", "Gaze", 500, channels(f"{_EYELINK} eyelink_timestamp LSL_timestamp", "eyetracking"), "double64"
        ),
        [1440, 270, 0, 0, 900, 0, 40, 45, 1, 1],
        [[code, code, 0, 0, 0, 0, 40, 45, 1, 1] for code in (-32768, 1e8, 0)],
        (12.0, 6.0),
        {"screen_px": (1920, 1080)},
    ),
    "Tobii Pro": Tracker(
        header("Tobii", "Gaze", 600, _TOBII), [0.74, 0.25, _NAN, 0.76, 0.25, _NAN], [[_NAN] * 6], _ON_SCREEN, SCREEN
    ),
    "Pupil Core": Tracker(
        header("pupil_capture", "Gaze", 0, _CORE, "double64"),
        _pupil(0.9),
        [_pupil(0.4)],
        (25, 14),
        {"camera_degrees": (100, 56)},
    ),
    "Pupil Neon": Tracker(header("Phone_Neon Gaze", "Gaze", 200, _NEON), [1200, 300] + [3] * 8, [], (25.75, 19.25)),
    "Pupil relay": Tracker(
        header("pupil_labs_Gaze", "Gaze", 0, channels("x y", unit="pixels"), "double64"),
        [816, 270],
        [],
        (20.5, 20.5),
        {"camera_degrees": (82, 82), "screen_px": (1088, 1080)},
    ),
    "Gazepoint": Tracker(
        header("GazepointEyeTracker", "gaze", 60, _GAZEPOINT),
        [0.75, 0.25, 1, 1, 1, 1],
        [[0.75, 0.25, 1, 1, 1, 0], [26676, 0.25, 1, 1, 1, 1]],
        _ON_SCREEN,
        SCREEN,
    ),
    "SMI iView X": Tracker(
        header("iViewX", "Gaze", 250, _SMI), [1430, 270, 1450, 270] + [4] * 9, [[0] * 13], _ON_SCREEN, SCREEN
    ),
    "SMI glasses": Tracker(
        header("iViewNG-Gaze", "Gaze", 60, _GLASSES),
        [960, 240] + [1] * 24,
        [[0] * 26, [960, 240] + [0] * 24],
        (15, 11.5),
        {"camera_degrees": (60, 46), "screen_px": (1280, 960)},
    ),
}


@dataclass(frozen=True)
class Sender:
    """Its `sent` samples go out 20 ms apart, and mean the `markers`."""

    header: StreamHeader
    sent: list[list]
    markers: list[str]
    clock: str = "lsl"


def _sender(name, sent, markers=None, kind="Markers", form="string", rate=0, clock="lsl"):
    return Sender(header(name, kind, rate, 1, form, name), [[each] for each in sent], markers or sent, clock)


SENDERS = {
    "PsychoPy text": _sender("PsychoPy", ["start film", "", "end film"], ["start film", "end film"]),
    "PsychoPy int32": _sender("PsychoPy codes", [1, 1, 2], ["1", "1", "2"], form="int32"),
    "PsychoPy double64": _sender("PsychoPy times", [1.0, 2.5], ["1", "2.5"], form="double64", rate=100, clock="unix"),
    "Unity": _sender("LSL4Unity.Samples.SimpleCollisionEvent", ["TriggerEnter 1234"]),
    "Presentation": _sender("Presentation", ["12", "<pevent><ecode>film</ecode></pevent>"]),
    "E-Prime": _sender("E-Prime", ["Größe 1"]),
    "OpenViBE": _sender("openvibeMarkers", [32769], ["32769"], form="int32", clock="own"),
    "actiCHamp": _sender("actiCHampMarkers-17", ["7", "0", "7", "0"], ["7", "7"]),
    "LiveAmp": _sender("LiveAmpSN-05-DeviceTrigger", ["7", "0"], ["7"]),
    "eego": _sender("eegoSports-12_markersMarkers", ["7", "7", "7", "8"], ["7", "8"]),
    "mne-lsl": Sender(
        header("MNE-LSL-Player-annotations", "annotations", 0, channels(["start a", "end a"]), "double64"),
        [[-1, 0], [0, 2.5]],
        ["start a", "end a"],
    ),
    "Pupil": _sender("pupil_labs_Event", ["lsl.time_sync.1.0", "start film"], kind="Event"),
    "Neon": _sender("Phone_Neon Events", ["recording.begin"], kind="Event"),
}
