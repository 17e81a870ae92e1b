"""Sets of electrodes to simulate."""


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


DEFAULT_CHANNELS = _names("Fp1 Fp2 AF3 AF4 F7 F3 Fz F4 F8 FC5 FC6 T7 Cz T8 P7 Pz P8 O1 Oz O2")
"""The fourteen of an Emotiv EPOC, with the forehead and the midline."""

CAP_32 = _names(
    "Fp1 AF3 F3 F7 FC5 FC1 C3 T7 CP5 CP1 P3 P7 PO3 O1 Oz Pz Fp2 AF4 Fz F4 F8 FC6 FC2 Cz C4 T8 CP6 CP2 P4 P8 PO4 O2"
)
"""DEAP's channels, in its Geneva order."""

CAP_64 = _names(
    "Fp1 AF7 AF3 F1 F3 F5 F7 FT7 FC5 FC3 FC1 C1 C3 C5 T7 TP7 CP5 CP3 CP1 P1 P3 P5 P7 P9 PO7 PO3 O1 Iz Oz POz Pz CPz "
    "Fpz Fp2 AF8 AF4 AFz Fz F2 F4 F6 F8 FT8 FC6 FC4 FC2 FCz Cz C2 C4 C6 T8 TP8 CP6 CP4 CP2 P2 P4 P6 P8 P10 PO8 PO4 O2"
)
"""BioSemi's 64-channel cap."""
