import numpy as np
import pytest
from gathered import CHANNELS, LAMBDA, OCCIPITAL, epochs, potentials_of


def test_ncc_follows_the_equations_with_each_pair_counted_up_to_its_shorter_run(tmp_path):
    rng = np.random.default_rng(0)
    people = [epochs(rng, count, 2.0) for count in (10, 17, 30, 24)]
    found = potentials_of([(None, each) for each in people], tmp_path)
    ys = [each @ np.transpose([c.filter for c in found.components]) for each in people]
    for own, score in zip(ys, found.viewers, strict=True):
        pairs = [(own[: len(other)], other[: len(own)]) for other in ys if other is not own]
        between = sum(2 * (x * y).sum(axis=(0, 1)) for x, y in pairs)
        within = sum((x * x + y * y).sum(axis=(0, 1)) for x, y in pairs)
        assert len(between) == 4 and score.ncc == pytest.approx((between / within).sum(), abs=1e-6)
    assert "no group column" in found.skipped[0]


def test_held_out_ncc_is_the_planted_share_of_the_variance(tmp_path):
    rng = np.random.default_rng(0)
    people = [(None, epochs(rng, count, 3.0)) for count in (60, 90, 120, 150)]
    found = potentials_of(people, tmp_path, "frp.components=1")
    planted = 9 * np.mean(LAMBDA**2) * OCCIPITAL @ OCCIPITAL
    expected = planted / (planted + np.mean(epochs(rng, 200, 0.0) ** 2))
    assert [each.held_out for each in found.viewers] == pytest.approx([expected] * 4, abs=0.02)


def test_a_group_with_weaker_responses_is_found_and_the_response_peaks_where_it_was_planted(tmp_path):
    rng = np.random.default_rng(0)
    found = potentials_of([(name, epochs(rng, 40, gain)) for name, gain in [("a", 3), ("b", 1)] * 6], tmp_path)
    assert all(test.p < 0.001 and test.means["a"] > test.means["b"] and test.degrees == (1, 10) for test in found.anova)
    assert found.times[found.responses[0].argmax()] == pytest.approx(0.09, abs=0.01)


def test_groups_with_one_response_and_100_against_200_fixations_do_not_differ(tmp_path):
    rng = np.random.default_rng(0)
    found = potentials_of([(str(count), epochs(rng, count, 3.0)) for count in [100, 200] * 10], tmp_path)
    for test in found.anova:
        assert test.p > 0.05 and test.means["100"] == pytest.approx(test.means["200"], rel=0.05)


def test_a_shared_eye_movement_is_left_out_unless_it_is_asked_for(tmp_path):
    rng = np.random.default_rng(0)
    people = [(name, epochs(rng, 40, 3.0, ocular)) for name, ocular in [("a", 8), ("b", 2)] * 4]
    found, kept = potentials_of(people, tmp_path), potentials_of(people, tmp_path, "analysis.keep_ocular=true")
    assert found.removed[0].number == 1 and not any(each.ocular for each in found.components)
    assert np.corrcoef(found.components[0].forward_model, OCCIPITAL)[0, 1] > 0.9
    assert kept.components[0].ocular and not kept.removed
    assert kept.anova[0].eta2 > 0.9 and found.anova[0].p > 0.05


def test_without_electrode_names_the_eyes_cannot_be_ruled_out(tmp_path):
    people = [(None, epochs(np.random.default_rng(seed), 20, 1.0)) for seed in range(2)]
    found = potentials_of(people, tmp_path, channels=tuple(f"Ch{n}" for n in range(len(CHANNELS))))
    assert found.components[0].ocular is None and "may include eye movement" in found.skipped[-1]


def test_too_few_epochs_or_viewers_give_reasons(tmp_path):
    rng = np.random.default_rng(0)
    found = potentials_of([(g, epochs(rng, n, 1.0)) for g, n in zip("aabb", (20, 20, 20, 9), strict=True)], tmp_path)
    assert not found.anova and "No NCC for v03" in found.skipped[0] and "two groups with 3" in found.skipped[1]
    assert "needs 10 clean epochs" in potentials_of([(None, epochs(rng, n, 1.0)) for n in (20, 9)], tmp_path)
