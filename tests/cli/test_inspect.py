import json

import xdf_bytes as xdf
from running import frisson, refusal

from frisson.config.loading import load_settings
from frisson.streamer.files.inspection import summarise


def test_each_stream_is_listed_with_what_it_needs(tmp_path):
    gaze = xdf.header(2, "[red]Eyes\x9b2J", "Gaze", 0, ["x", "y"], unit="pixels") + xdf.samples(2, [5], [(1, 2)])
    (tmp_path / "x.xdf").write_bytes(xdf.opening() + xdf.eeg() + xdf.eeg_second(5) + gaze)
    eeg, eyes = json.loads(frisson("inspect", tmp_path / "x.xdf", "--json").stdout)["streams"]
    assert [eeg[key] for key in ("role", "channels", "rate", "samples", "start")] == ["eeg", ["Fz", "Cz"], 100, 100, 5]
    assert "gaze.screen_cm" in eyes["reading"][0]
    assert "[red]Eyes\\x9b2J (Gaze)" in frisson("inspect", tmp_path / "x.xdf").stdout


def test_a_study_table_is_counted(tmp_path):
    (tmp_path / "study.csv").write_text("file,viewer\nstudy.csv,a\nstudy.csv,b")
    facts = json.loads(frisson("inspect", tmp_path / "study.csv", "--json").stdout)
    assert [facts[key] for key in ("trials", "files", "viewers", "stimuli")] == [2, 1, 2, 0]


def test_a_missing_file_is_refused(tmp_path):
    assert "absent.xdf" in refusal("inspect", tmp_path / "absent.xdf")


def test_every_public_file_is_understood_and_the_few_that_need_a_setting_name_it(data):
    needs = {}
    for path in [*data.glob("xdf/*.xdf"), *data.glob("exports/*.*")]:
        summary = summarise(path, load_settings())
        assert any(stream.samples for stream in summary.streams), path.name
        if summary.needs:
            needs[path.name] = summary.needs[0]
    expected = {
        "dyad_2x32ch.xdf": "eeg.name",
        "empty_streams.xdf": "eeg.name",
        "minimal.xdf": "eeg.rate",
        "gameemo_raw.csv": "eeg.rate",
        "pupil_core_gaze_positions.csv": "gaze.camera_degrees",
        "tobii_studio_alldata.tsv": "gaze.screen_cm",
    }
    assert needs.keys() == expected.keys()
    assert all(setting in needs[name] for name, setting in expected.items())
