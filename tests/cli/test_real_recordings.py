"""The commands on public recordings, as a user runs them."""

import csv

import numpy as np
import pytest
from running import frisson, messages

from frisson import load_model


def test_a_bare_replay_scores_most_hops_with_both_models_and_says_that_they_are_weak(data):
    result = frisson("replay", data / "gameemo/S13_horror.edf", "--out", "-")
    hops = messages(result.stdout, "emotion")
    whole = [hop for hop in hops if None not in (hop["valence"], hop["arousal"], hop["label"], hop["scores"])]
    assert len(hops) == 298 * 8 and len(whole) >= 0.7 * len(hops)
    assert whole[0]["t"] < 15
    assert "weak" in result.stderr and "viewers held out" in result.stderr and "50 Hz" in result.stderr


@pytest.fixture(scope="module")
def four_viewers(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("thielen")
    with (data / "thielen2021/study.csv").open() as old, (folder / "study.csv").open("w", newline="") as new:
        header, *rows = csv.reader(old)
        kept = [[data / "thielen2021" / row[0], *row[1:]] for row in rows if row[1] != "viewer5"]
        csv.writer(new).writerows([header, *kept])
    assert frisson("train", folder / "study.csv", "--out", folder / "four").returncode == 0
    assert load_model(folder / "four").card.held_out[0].above_chance
    return folder / "four"


@pytest.mark.parametrize("right", [True, False])
def test_the_fifth_viewer_exceeds_chance_only_when_the_markers_name_the_right_stimulus(data, four_viewers, right):
    wrong = [f'"{cue} code{n}" = "{cue} code{(n + 1) % 10}"' for n in range(10) for cue in ("start", "end")]
    swap = [] if right else ["--set", "markers.codes={" + ", ".join(wrong) + "}"]
    result = frisson("replay", data / "thielen2021/viewer5.edf", "--model", four_viewers, "--out", "-", *swap)
    ends = [each for each in messages(result.stdout, "stimulus") if each["phase"] == "end"]
    live = np.mean([each["isc"] for each in messages(result.stdout, "congruency") if each["isc"] is not None])
    assert len(ends) == 10 and {each["cohort"] for each in ends} == {4}
    assert (live > np.mean([each["chance"] for each in ends])) == right
