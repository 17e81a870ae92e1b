import pytest
from outlets import EPOC, channels, header

from frisson.config.errors import FrissonError
from frisson.config.loading import load_settings
from frisson.streamer.devices.eeg import checked_scale, eeg_layout
from frisson.streamer.devices.electrodes import canonical


def layout(described, *assignments, kind="EEG", rate=500):
    described = described if isinstance(described, int) else channels(described)
    return eeg_layout(header("Amp", kind, rate, described), load_settings(None, assignments).eeg)


def pins(count):
    return [f"{bank}{n}" for bank in "ABCDEFGH" for n in range(1, 33)][:count]


def test_a_clock_and_a_counter_typed_as_eeg_are_left_out_and_named():
    described = channels("Timestamp Counter Interpolate AF3 T7 Pz T8 AF4 HardwareMarker", "EEG")
    found = eeg_layout(header("Insight", "EEG", 128, described), load_settings().eeg)
    assert (found.columns, found.triggers) == ((3, 4, 5, 6, 7), (8,))
    assert "Left out: Timestamp, Counter, Interpolate." in found.notes


def test_an_unlabelled_headset_is_read_and_asks_for_its_electrodes():
    found = layout(3)
    assert found.names == ("ch1", "ch2", "ch3")
    assert "eeg.channels" in " ".join(found.notes)


def test_the_setting_maps_all_columns_or_those_that_look_like_eeg():
    assert layout(3, "eeg.channels=t3,-,o1").names == ("T7", "O1")
    assert layout("Counter Ch1 Ch2", "eeg.channels=Fz,Cz").columns == (1, 2)
    assert layout(17, "eeg.channels=Fz,Cz", kind="Data").columns == (0, 1)
    assert layout("Fz T3 Cz Pz", "eeg.exclude=t7,4").names == ("Fz", "Cz")
    assert layout(3, "eeg.triggers=3").triggers == (2,)


@pytest.mark.parametrize(
    ("described", "assignment", "rate", "words"),
    [
        (3, "eeg.channels=Fz,Cz", 500, "2 names"),
        (2, "eeg.channels=T3,T7", 500, "T7 twice"),
        ("Fz Cz", "eeg.exclude=Oz", 500, "eeg.exclude names 'Oz'"),
        ("ECG EMG", "mains=50", 500, "eeg.channels"),
        (2, "mains=50", 0, "eeg.rate"),
        (2, "mains=50", 1e6, "50000 Hz"),
        (1025, "mains=50", 500, "1 to 1024"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_remedy(described, assignment, rate, words):
    with pytest.raises(FrissonError, match=words):
        layout(described, assignment, rate=rate)


def test_a_false_rate_is_overridden():
    assert layout(2, "eeg.rate=256", rate=0).rate == 256


def test_a_common_reference_is_not_a_bipolar_montage():
    assert layout([f"{name}-Cz" for name in EPOC]).names == tuple(EPOC)
    assert not any(map(canonical, layout("Fp1-F7 F7-T3 T3-T5 T5-O1").names))


def test_a_repeated_label_is_one_electrode():
    assert [canonical(name) for name in layout("T3 Cz T7").names] == ["T7", "Cz", None]


@pytest.mark.parametrize("count", [8, 16, 40, 96])
def test_biosemi_sockets_of_no_whole_cap_are_not_taken_for_electrodes(count):
    found = layout([*pins(count), "Status"])
    assert len(found.names) == count
    assert not any(map(canonical, found.names))


def test_biosemi_sockets_follow_the_cap_of_their_size_or_the_one_that_is_set():
    large = dict(zip(pins(128), layout(pins(128)).names, strict=True))
    # From BioSemi's drawing of the 128-channel cap.
    assert [large[pin] for pin in ("A1", "A19", "A23", "C21", "D19", "B22")] == ["Cz", "Pz", "Oz", "Fz", "C3", "C4"]
    assert canonical(large["C3"]) != "C3"
    assert layout(pins(32), "eeg.channels=biosemi64").names[:3] == ("Fp1", "AF7", "AF3")


def test_egi_numbers_are_all_kept():
    assert len(layout([f"E{n}" for n in range(1, 129)]).names) == 128


@pytest.mark.parametrize(
    ("unit", "spread", "scale", "noted"),
    [
        ("microvolts", 12, 1, False),
        ("µV", 12, 1, False),
        ("-6", 12, 1, False),
        ("0", 2e-5, 1e6, False),
        ("mV", 0.02, 1e3, False),
        ("nano-volts", 12_000, 1e-3, False),
        ("microvolts", 2e-5, 1e6, True),
        ("microvolts", 0.02, 1e3, True),
        ("volts", 12, 1, True),
        ("microvolts", 11_000, 1, True),
        ("FIFFV_COIL_NONE", 2e-5, 1e6, True),
        ("", 12, 1, True),
    ],
)
def test_the_amplitude_catches_a_false_or_missing_unit(unit, spread, scale, noted):
    settings = load_settings().eeg
    found, note = checked_scale(
        eeg_layout(header("A", "EEG", 250, channels("Fz", unit=unit)), settings), settings, spread
    )
    assert found == pytest.approx(scale)
    assert ("eeg.unit" in (note or "")) == noted


def test_a_unit_that_is_set_wins_but_is_doubted_aloud():
    scale, note = checked_scale(layout(2, "eeg.unit=uV"), load_settings(None, ["eeg.unit=uV"]).eeg, 2e-5)
    assert scale == 1
    assert "implausible" in note
