import json

import numpy as np
import pytest
from shipped import BIOSEMI, noise, trial_eeg, write_bdf

from frisson.config.errors import FrissonError
from frisson.study.opening import open_study

EEG = noise(32, 12 * 250).round()
FILMS = ["onset|duration|trial_type|stim_file|valence", "1|4|sad|films/a.mp4|2", "6|5|happy|films/b.mp4|n/a"]


def write_tsv(path, rows):
    path.write_text("\n".join(rows).replace("|", "\t") + "\n", encoding="utf-8-sig")


def recording(root, stem, events=None, names=BIOSEMI, title="Films"):
    folders = [part for part in stem.split("_") if part.startswith(("sub-", "ses-"))]
    path = root.joinpath(*folders, "eeg", f"{stem}_eeg.bdf")
    write_bdf(path, names, EEG, 250)
    (root / "dataset_description.json").write_text(json.dumps({"Name": title, "BIDSVersion": "1.7.0"}))
    if events:
        write_tsv(path.with_name(f"{stem}_events.tsv"), events)
    return path


def test_faced_s_clips_are_told_apart_by_index_and_rated_around_its_own_centre(tmp_path):
    felt = "Joy|Tenderness|Inspiration|Amusement|Anger|Disgust|Fear|Sadness"
    events = [
        f"onset|duration|trial_type|value|sample|emotion_label|binary_label|video_index|{felt}|Arousal|Valence|"
        "Familiarity|Liking",
        "0.5|0.0|Experiment start|5|125" + "|n/a" * 15,
        "1.0|3.0|The Shining|21|250|Fear|negative|8" + "|0.1" * 8 + "|6.75|0.19|0|0",
        "4.5|3.0|The Shining|21|1125|Fear|negative|7" + "|0.1" * 8 + "|3.25|0.1|0|0",
        "8.0|2.5|Blue|1|2000|\\|neutral|13" + "|0.1" * 8 + "|0.0|3.55|0|0",
    ]
    path = recording(tmp_path, "sub-000_task-watchingVideoClips", events)
    path.with_suffix(".json").write_text('{"PowerLineFrequency": "n/a"}')
    study = open_study(tmp_path)
    assert (study.name, study.settings) == ("FACED", {"mains": 50, "training": {"centre": 3.5}})
    assert [(t.viewer, t.stimulus, t.label, t.valence, t.arousal) for t in study.trials] == [
        ("sub-000", "video08", "fear", 0.19, 6.75),
        ("sub-000", "video07", "fear", 0.1, 3.25),
        ("sub-000", "video13", "neutral", 3.55, 0),
    ]
    assert np.allclose(trial_eeg(study, study.trials[2])[1], EEG[:, 2000:2625], atol=1e-3)


def test_sidecars_are_inherited_and_the_nearest_wins(tmp_path):
    recording(tmp_path, "sub-01_ses-a_task-film")
    recording(tmp_path, "sub-02_task-film", FILMS[:2])
    recording(tmp_path, "sub-02_task-rest")
    write_tsv(tmp_path / "task-film_events.tsv", FILMS)
    write_tsv(tmp_path / "participants.tsv", ["participant_id|age|group", "sub-01|30|patient", "sub-02|31|n/a"])
    (tmp_path / "task-film_eeg.json").write_text('{"PowerLineFrequency": 60}')
    study = open_study(tmp_path)
    assert (study.name, study.settings) == ("Films", {"mains": 60})
    assert [(t.viewer, t.stimulus, t.onset, t.duration, t.label, t.valence, t.group) for t in study.trials] == [
        ("sub-01", "films/a.mp4", 1, 4, "sad", 2, "patient"),
        ("sub-01", "films/b.mp4", 6, 5, "happy", None, "patient"),
        ("sub-02", "films/a.mp4", 1, 4, "sad", 2, None),
    ]
    assert "sub-02_task-rest_eeg.bdf" in study.notes[0]


@pytest.mark.parametrize("labels", [BIOSEMI, [f"A{pin}" for pin in range(1, 33)]])
def test_the_channel_table_names_types_and_blanks_channels(tmp_path, labels):
    path = recording(tmp_path, "sub-01_task-film", FILMS, labels)
    rows = [f"{name}|{'VEOG' if name == 'Fp1' else 'EEG'}|uV|{'bad' if name == 'Cz' else 'good'}" for name in BIOSEMI]
    write_tsv(path.with_name("sub-01_task-film_channels.tsv"), ["name|type|units|status", *rows])
    study = open_study(tmp_path)
    names, eeg = trial_eeg(study, study.trials[0])
    assert names == BIOSEMI[1:] and np.isnan(eeg).any(1).tolist() == [name == "Cz" for name in names]
    assert study.trials[0].reader == study.trials[1].reader


def test_a_channel_table_in_another_order_renames_nothing(tmp_path):
    path = recording(tmp_path, "sub-01_task-film", FILMS)
    write_tsv(path.with_name("sub-01_channels.tsv"), ["name|type", *(f"{name}|EEG" for name in sorted(BIOSEMI))])
    study = open_study(tmp_path)
    assert trial_eeg(study, study.trials[0])[0] == BIOSEMI


@pytest.mark.parametrize(("second", "stimuli"), [("b", ["a", "b"]), ("a", [None, None])])
def test_a_trial_type_names_a_stimulus_only_if_no_viewer_meets_it_twice(tmp_path, second, stimuli):
    events = ["onset|duration|trial_type", "-1|3|early", "2|2|a", "3|2|BAD_blink", "5|n/a|key", f"6|2|{second}"]
    recording(tmp_path, "sub-01_task-film", events)
    study = open_study(tmp_path)
    assert [trial.stimulus for trial in study.trials] == stimuli and "row 2" in study.notes[0]


def test_an_event_without_an_onset_is_reported(tmp_path):
    recording(tmp_path, "sub-01_task-film", [*FILMS, "n/a|3|sad|films/c.mp4|1"])
    study = open_study(tmp_path)
    assert len(study.trials) == 2 and "events.tsv, row 4" in study.notes[0]


def test_without_lasting_events_each_recording_is_a_trial_of_its_task(tmp_path):
    recording(tmp_path, "sub-01_task-calm", ["onset|duration", "1|0"])
    recording(tmp_path, "sub-01_task-horror")
    found = [(trial.label, trial.stimulus, trial.duration) for trial in open_study(tmp_path).trials]
    assert found == [("calm", None, None), ("horror", None, None)]


def test_recordings_that_are_not_downloaded_are_named(tmp_path):
    whole = recording(tmp_path, "sub-01_task-film", FILMS)
    recording(tmp_path, "sub-02_task-film", FILMS).write_text("/annex/objects/SHA256E-s1--0.bdf\n")
    study = open_study(tmp_path)
    assert {trial.viewer for trial in study.trials} == {"sub-01"} and "sub-02" in study.notes[0]
    whole.write_text("version https://git-lfs.github.com/spec/v1\n")
    with pytest.raises(FrissonError, match="Download them"):
        open_study(tmp_path)


@pytest.mark.parametrize(
    ("events", "message"),
    [(["onset|duration", "soon|3"], "row 2.*'soon'"), (["start|duration", "1|3"], "onset and duration")],
)
def test_a_malformed_event_table_is_named(tmp_path, events, message):
    recording(tmp_path, "sub-01_task-film", events)
    with pytest.raises(FrissonError, match=f"events.tsv.*{message}"):
        open_study(tmp_path)
