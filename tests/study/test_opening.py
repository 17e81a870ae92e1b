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
