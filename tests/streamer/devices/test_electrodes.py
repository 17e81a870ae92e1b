import mne
import numpy as np
import pytest

from frisson.streamer.devices.electrodes import canonical, position


@pytest.mark.parametrize(
    ("label", "name"),
    [
        ("Fc5.", "FC5"),
        ("Cz..", "Cz"),
        ("EEG FP1-REF", "Fp1"),
        ("EEG T5-LE", "P7"),
        ("T3", "T7"),
        ("EEG.AF3", "AF3"),
        ("EEG Fpz-M1Ref", "Fpz"),
        ("C3:A2", "C3"),
        (" oi2H ", "OI2h"),
        ("Fp1-F7", None),
        ("EEG Fpz-Cz", None),
        ("CQ.AF3", None),
        ("EEG 001", None),
        ("", None),
    ],
)
def test_a_label_gives_its_electrode(label, name):
    assert canonical(label) == name


def test_positions_agree_with_an_ideal_spherical_cap():
    for name, ideal in mne.channels.make_standard_montage("biosemi64").get_positions()["ch_pos"].items():
        assert np.linalg.norm(position(name)) == pytest.approx(1)
        assert np.degrees(np.arccos(position(name) @ ideal / np.linalg.norm(ideal))) < 25
    assert position("T8")[0] > 0.9 and position("Fpz")[1] > 0.9 and position("Cz")[2] > 0.95
    assert position("AUX") is None
