import numpy as np
import pytest
from scipy.io import savemat
from shipped import noise, opened, trial_eeg

from frisson.config.errors import FrissonError
from frisson.study.opening import open_study

LABEL = np.array([[1, 0, -1, -1, 0, 1, -1, 0, 1, 1, 0, -1, 0, 1, -1]], np.int16)
EEG = {f"djc_eeg{clip}": noise(62, 201 + 30 * clip, seed=clip) for clip in range(1, 16)}
FEATURES = {
    f"{kind}{clip}": noise(channels, 3 + clip, 5, seed=clip + len(kind))
    for kind, channels in (("de_movingAve", 62), ("de_LDS", 62), ("dasm_LDS", 27))
    for clip in range(1, 16)
}


def write(folder, variables, names=("1_20131027.mat",), label=LABEL):
    folder.mkdir(exist_ok=True)
    for name in names:
        savemat(folder / name, dict(sorted(variables.items())), do_compression=True)
    savemat(folder / "label.mat", {"label": label})
    (folder / "readme.txt").write_text("")


def test_each_clip_of_each_sitting_is_a_trial(tmp_path):
    write(tmp_path / "Preprocessed_EEG", EEG, ["10_20131130.mat", "2_20140404.mat", "2_20140413.mat"])
    study = open_study(tmp_path)
    assert study.features is None and [trial.viewer for trial in study.trials] == ["s02"] * 30 + ["s10"] * 15
    assert [trial.label for trial in study.trials[:4]] == ["positive", "neutral", "negative", "negative"]
    for clip in (1, 2, 10, 15):
        names, eeg = trial_eeg(study, study.trials[clip - 1])
        assert study.trials[clip - 1].stimulus == f"clip{clip:02}"
        for name, row in (("Fp1", 0), ("Cz", 27), ("T8", 31), ("POz", 53), ("O2", 60)):
            assert np.array_equal(eeg[names.index(name)], EEG[f"djc_eeg{clip}"][row])


def test_released_features_come_by_trial_and_cannot_be_opened_as_eeg(tmp_path):
    write(tmp_path / "ExtractedFeatures", FEATURES)
    study = open_study(tmp_path)
    assert list(study.features.windows) == study.trials and len(study.trials) == 15
    windows = study.features.windows[study.trials[9]]
    assert windows.shape == (13, 62, 5)
    found = windows[:, study.features.channels.index("Cz"), study.features.bands.index("beta")]
    assert found == pytest.approx(FEATURES["de_LDS10"][27, :, 3])
    with pytest.raises(FrissonError, match="released features.*Preprocessed_EEG"):
        opened(study, study.trials[0])


def test_with_both_folders_the_eeg_is_read_and_the_features_are_mentioned(tmp_path):
    write(tmp_path / "ExtractedFeatures", FEATURES)
    write(tmp_path / "Preprocessed_EEG", EEG)
    study = open_study(tmp_path)
    assert [trial.file.parent.name for trial in study.trials] == ["Preprocessed_EEG"] * 15
    assert "ExtractedFeatures" in study.notes[0]


@pytest.mark.parametrize(
    ("variables", "label", "message"),
    [
        (EEG, LABEL[:, :10], "label.mat does not give"),
        (EEG, LABEL + 1, "label.mat does not give"),
        ({"ww_eeg1": noise(300, 62)}, LABEL, "shape"),
        ({"other": noise(2, 2)}, LABEL, "lacks SEED's variables"),
    ],
)
def test_files_that_are_not_as_shipped_are_refused(tmp_path, variables, label, message):
    write(tmp_path, variables, label=label)
    with pytest.raises(FrissonError, match=message):
        open_study(tmp_path)


def test_labels_are_never_guessed(tmp_path):
    write(tmp_path / "1", EEG)
    (tmp_path / "1" / "label.mat").unlink()
    with pytest.raises(FrissonError, match="no label.mat"):
        open_study(tmp_path)
