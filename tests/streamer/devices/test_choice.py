import pytest
from outlets import SIBLINGS, TRACKERS, channels, header

from frisson.config.errors import FrissonError
from frisson.config.loading import load_settings
from frisson.streamer.devices.choice import choose, role_of
from frisson.streamer.devices.description import describe


def chosen(headers, role, name=None):
    return choose(headers, role, load_settings(None, [f"{role}.name={name}"] if name else []))


def test_sibling_streams_and_our_own_have_no_role():
    ours = header("Frisson", "FrissonScores", 128, channels("Fz Cz")), header("M", "FrissonMessages", 0, 1, "string")
    assert {role_of(each) for each in (*SIBLINGS, *ours)} == {None}


def test_a_name_that_a_device_gives_all_its_streams_finds_the_eeg_and_only_that():
    assert chosen([*SIBLINGS, header("Muse", "EEG", 256, 4)], "eeg", "muse") == [len(SIBLINGS)]
    assert chosen(SIBLINGS, "eeg", "Muse") == []


def test_a_stream_of_no_known_type_is_read_only_by_name():
    unknown = header("Box", "Data", 500, 17)
    assert (chosen([unknown], "eeg"), chosen([unknown], "eeg", "Box")) == ([], [0])
    assert "eeg.name" in describe(unknown, load_settings())[0]
    assert "eeg.channels" in describe(unknown, load_settings(None, ["eeg.name=Box"]))[1]


@pytest.mark.parametrize(("ids", "names"), [("ab", ["Amp@a", "Amp@b"]), ("aa", ["Amp#1", "Amp#2"])])
def test_namesakes_are_refused_with_names_that_tell_them_apart(ids, names):
    headers = [header("Amp", "EEG", 250, 2, source_id=each) for each in ids]
    for name in (None, "Amp"):
        with pytest.raises(FrissonError, match=f"'{names[0]}', '{names[1]}'.*eeg.name"):
            chosen(headers, "eeg", name)
    assert [chosen(headers, "eeg", name) for name in names] == [[0], [1]]


def test_all_marker_streams_are_read_unless_one_is_named():
    headers = [header(name, "Markers", 0, 1, "string") for name in "aab"]
    assert (chosen(headers, "markers"), chosen(headers, "markers", "a")) == ([0, 1, 2], [0, 1])


@pytest.mark.parametrize("name", [name for name in TRACKERS if name not in ("EyeLink", "Pupil Neon")])
def test_a_tracker_asks_for_the_geometry_that_it_lacks(name):
    (line,) = describe(TRACKERS[name].header, load_settings())
    asked = {word.split("=")[0].removeprefix("gaze.") for word in line.split() if word.startswith("gaze.")}
    given = [f"gaze.{key}={str(TRACKERS[name].settings[key]).strip('()')}" for key in asked]
    assert describe(TRACKERS[name].header, load_settings(None, given))[0].startswith("Gaze")
