"""XDF files built byte by byte from the standard, without the code under test."""

import struct

import numpy as np

_CODES = {"float32": "f", "double64": "d", "int8": "b", "int16": "h", "int32": "i", "int64": "q"}


def frame(tag, content):
    return b"\x04" + struct.pack("<IH", len(content) + 2, tag) + content


def opening():
    return b"XDF:" + frame(1, b"<info><version>1.0</version></info>")


def header(id, name, type, rate, labels, format="float32", unit=""):
    channels = "".join(f"<channel><label>{label}</label><unit>{unit}</unit></channel>" for label in labels)
    xml = (
        f"<info><name>{name}</name><type>{type}</type><channel_count>{len(labels)}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate><channel_format>{format}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    return frame(2, struct.pack("<I", id) + xml.encode())


def samples(id, stamps, rows, format="float32"):
    """A stamp of None is left for the reader to deduce."""
    parts = [struct.pack("<IBI", id, 4, len(stamps))]
    for stamp, row in zip(stamps, rows, strict=True):
        parts.append(b"\0" if stamp is None else struct.pack("<Bd", 8, stamp))
        if format == "string":
            parts += [struct.pack("<BI", 4, len(text.encode())) + text.encode() for text in row]
        else:
            parts.append(struct.pack(f"<{len(row)}{_CODES[format]}", *row))
    return frame(3, b"".join(parts))


def offset(id, time, value):
    return frame(4, struct.pack("<Idd", id, time, value))


def footer(id):
    return frame(6, struct.pack("<I", id) + b"<info><sample_count>0</sample_count></info>")


def eeg(id=1):
    return header(id, "Amp", "EEG", 100, ["Fz", "Cz"], unit="microvolts")


def eeg_second(start, id=1):
    """100 samples, whose first channel counts them."""
    return samples(id, start + np.arange(100) / 100, [(sample, 0.5) for sample in range(100)])


def marker_stream(id, markers, name="Cues"):
    frames = (samples(id, [stamp], [[text]], "string") for stamp, text in markers)
    return header(id, name, "Markers", 0, ["m"], "string") + b"".join(frames)
