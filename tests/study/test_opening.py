import pytest

from frisson.config.errors import FrissonError
from frisson.study.opening import open_study


def test_a_table_opens_by_its_own_path_or_by_its_folder(tmp_path):
    (tmp_path / "a.edf").write_text("")
    for name in ("study.csv", "pilot.csv"):
        (tmp_path / name).write_text("file,viewer\na.edf,v1\n")
    studies = [open_study(path) for path in (tmp_path, tmp_path / "study.csv", str(tmp_path / "pilot.csv"))]
    assert [study.name for study in studies] == [tmp_path.name, tmp_path.name, "pilot"]
    assert [trial.viewer for study in studies for trial in study.trials] == ["v1"] * 3


def test_a_missing_path_is_named(tmp_path):
    with pytest.raises(FrissonError, match="nowhere"):
        open_study(tmp_path / "nowhere")


def test_an_unknown_folder_is_told_what_is_known(tmp_path):
    (tmp_path / "__MACOSX").mkdir()
    (tmp_path / "__MACOSX" / "s01.dat").write_text("")
    with pytest.raises(FrissonError, match="DEAP.*SEED.*MAHNOB-HCI.*BIDS"):
        open_study(tmp_path)


def test_a_folder_of_several_data_sets_is_not_guessed_at(tmp_path):
    for name in ("a/s01.dat", "b/dataset_description.json"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text("")
    with pytest.raises(FrissonError, match="several data sets: BIDS in .*b; DEAP in .*a"):
        open_study(tmp_path)


@pytest.mark.parametrize(("last", "stray"), [(-99, True), (99, True), (1, False), (9, False)])
def test_a_rating_far_from_the_rest_is_pointed_out(tmp_path, last, stray):
    (tmp_path / "a.edf").write_text("")
    rows = "".join(f"a.edf,v,{rating}\n" for rating in (5, 5, 6, 5, 5, last))
    (tmp_path / "study.csv").write_text("file,viewer,valence\n" + rows)
    assert [f"{last} in study.csv, row 7" in note for note in open_study(tmp_path).notes] == [True] * stray
