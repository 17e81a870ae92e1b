import pytest

from frisson import FrissonError, load_settings
from frisson.config.presets import preset


@pytest.mark.parametrize("name", ["neural-congruency", "isc-schemes", "single-trial-frps"])
def test_each_congruency_paper_is_analysed_with_zero_phase(name):
    assert load_settings(base=preset(name)).analysis.zero_phase


def test_a_preset_lies_over_a_data_sets_settings_and_under_the_users():
    base = {"mains": 60, "training": {"centre": 3, "shrinkage": 0.5}}
    settings = load_settings(None, ["analysis.zero_phase=false"], preset("neural-congruency", base))
    assert (settings.mains, settings.training.centre, settings.training.shrinkage) == (60, 3, 0)
    assert not settings.analysis.zero_phase and base["training"]["shrinkage"] == 0.5


def test_an_unknown_preset_lists_the_known_ones():
    with pytest.raises(FrissonError, match="Choose from: .*isc-schemes"):
        preset("isc")
