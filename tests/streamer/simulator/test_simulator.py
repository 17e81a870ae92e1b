import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from frisson.config.errors import FrissonError
from frisson.streamer.inputs import Chunk
from frisson.streamer.simulator import CAP_32, CAP_64, LAMBDA_PEAK, Clip, Viewer, simulate

FILM = [Clip("a", 20, 7.5, 7.5), Clip("b", 20, 7.5, 2.5), Clip("c", 20, 2.5, 7.5), Clip("d", 20, 2.5, 2.5)]


@pytest.fixture(scope="module")
def cohort():
    return [simulate(Viewer(seed), FILM) for seed in range(100, 111)]


def band(viewing, edges):
    referenced = viewing.eeg - viewing.eeg.mean(1, keepdims=True)
    return signal.sosfilt(signal.butter(4, edges, "band", fs=viewing.rate, output="sos"), referenced, axis=0)


def band_powers(viewings):
    """Log power in 2 s windows, and whether valence and arousal are high in each."""
    powers, high = [], []
    for viewing in viewings:
        bands = np.hstack([band(viewing, edges) for edges in ((4, 8), (8, 13), (13, 30), (30, 45))])
        for clip, onset in zip(viewing.clips, viewing.onsets, strict=True):
            powers.append(np.log(bands[int(onset * 256) :][: 20 * 256].reshape(10, 512, -1).var(1)))
            high += [(clip.valence > 5, clip.arousal > 5)] * 10
    return np.vstack(powers), np.array(high)


def accuracy(train, test):
    (x, y), (new_x, new_y) = band_powers(train), band_powers(test)
    model = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    return np.array([model.fit(x, y[:, scale]).score(new_x, new_y[:, scale]) for scale in (0, 1)])


def planted(viewer, effect, clips=FILM, **options):
    """The part of the EEG that one strength of `viewer` adds."""
    viewing = simulate(viewer, clips, **options)
    return replace(viewing, eeg=viewing.eeg - simulate(replace(viewer, **{effect: 0}), clips, **options).eeg)


def test_a_seed_repeats_and_another_take_does_not(cohort):
    assert np.array_equal(simulate(Viewer(100), FILM, gaze_rate=None).eeg, cohort[0].eeg)
    again = simulate(Viewer(100), [replace(clip, shared=0) for clip in FILM], take=1)
    assert abs(np.corrcoef(band(again, (4, 45))[:, -2], band(cohort[0], (4, 45))[:, -2])[0, 1]) < 0.05


def test_every_cap_sees_the_same_signal_at_an_electrode():
    small, large = (simulate(Viewer(1), FILM[:1], channels=cap) for cap in (CAP_32, CAP_64))
    assert large.eeg[:, [CAP_64.index(name) for name in CAP_32]] == pytest.approx(small.eeg, abs=1e-3)


@pytest.mark.parametrize("rate", [128, 500, 1000])
def test_the_background_has_the_size_slope_and_smoothness_of_eeg(rate):
    viewing = simulate(Viewer(2, blinks=0), FILM[:2], channels=["O1", "Oz", "Fp2", "Cz"], rate=rate)
    assert viewing.eeg.dtype == np.float32
    assert ((viewing.eeg.std(0) > 10) & (viewing.eeg.std(0) < 20)).all()
    frequencies, power = signal.welch(viewing.eeg[:, 3], rate, nperseg=2 * rate)
    used = (frequencies >= 1) & (frequencies <= 45)
    assert -1.6 < np.polyfit(np.log(frequencies[used]), np.log(power[used]), 1)[0] < -0.8
    alike = np.corrcoef(viewing.eeg.T)
    assert alike[0, 1] > 0.7 and abs(alike[0, 2]) < 0.2


def test_emotion_carries_over_to_new_viewers_but_not_perfectly(cohort):
    assert accuracy(cohort[:5], cohort[5:]) == pytest.approx(0.9, abs=0.07)


def test_without_an_effect_emotion_is_at_chance(cohort):
    unmoved = [simulate(Viewer(seed, emotion=0), FILM) for seed in range(6)]
    assert accuracy(cohort[:5], unmoved) == pytest.approx(0.5, abs=0.12)


def test_an_idiosyncratic_viewer_is_read_only_by_their_own_model(cohort):
    takes = [[simulate(Viewer(seed, idiosyncratic=True), FILM, take=take) for take in (0, 1)] for seed in range(4)]
    assert accuracy(cohort[:5], [first for first, _ in takes]) == pytest.approx(0.5, abs=0.12)
    assert (np.mean([accuracy([first], [second]) for first, second in takes], axis=0) > 0.85).all()


def test_a_new_viewer_correlates_with_the_cohort_near_three_tenths(cohort):
    signals = np.array([band(viewing, (4, 45))[3 * 256 :] for viewing in cohort])
    signals /= signals.std(1, keepdims=True)
    within, total = sum(x.T @ x for x in signals[:5]), signals[:5].sum(0)
    filters = linalg.eigh(total.T @ total - within, 0.9 * within + 0.1 * np.diag(np.diag(within)))[1][:, -3:]
    known, new = np.split(signals @ filters, [5])
    scores = [(2 * (y * known).mean((0, 1)) / (y.var(0) + known.var(1).mean(0))).sum() for y in new]
    assert np.mean(scores) == pytest.approx(0.3, abs=0.06)


def test_the_shared_response_belongs_to_the_name_whatever_the_rate_order_or_length():
    slow = planted(Viewer(1), "shared", [Clip("x", 10, 5, 5)], channels=["Oz"], rate=128).eeg[3 * 128 : 13 * 128, 0]
    clips = [Clip("y", 10, 5, 5), Clip("x", 15, 5, 5, shared=2)]
    fast = planted(Viewer(1), "shared", clips, channels=["Oz"], rate=1024).eeg[::8, 0]
    assert fast[14 * 128 : 24 * 128] == pytest.approx(2 * slow, abs=1e-3)
    assert abs(np.corrcoef(fast[3 * 128 : 13 * 128], slow)[0, 1]) < 0.2
    frequencies, power = signal.welch(slow, 128)
    assert power[(frequencies >= 3) & (frequencies <= 21)].sum() > 0.99 * power.sum()


def test_the_lambda_wave_peaks_over_the_occiput_when_it_is_said_to():
    viewing = planted(Viewer(3), "frp", FILM[:1], rate=1000)
    starts = np.round(viewing.fixations[:-3] * 1000).astype(int)
    mean = viewing.eeg[starts[:, None] + np.arange(300)].mean(0)
    sample, channel = np.unravel_index(mean.argmax(), mean.shape)
    assert sample / 1000 == pytest.approx(LAMBDA_PEAK, abs=0.001)
    assert viewing.channels[channel] in ("O1", "Oz", "O2")


def test_saccades_follow_the_main_sequence_and_end_at_the_true_onsets():
    viewing = simulate(Viewer(4, blinks=0, gaze_noise=0), FILM[:2], channels=["Cz"], gaze_rate=2000)
    moving = np.linalg.norm(np.diff(viewing.gaze[:, 1:], axis=0), axis=1) > 1e-9
    starts, ends = (np.flatnonzero(np.diff(moving.astype(int)) == edge) + 1 for edge in (1, -1))
    assert ends / 2000 == pytest.approx(viewing.fixations, abs=0.001)
    amplitudes = np.linalg.norm(viewing.gaze[ends, 1:] - viewing.gaze[starts, 1:], axis=1)
    assert (ends - starts) / 2 == pytest.approx(21 + 2.2 * amplitudes, abs=1.1)
    assert len(ends) / 45 == pytest.approx(3, rel=0.1)


def test_looking_right_makes_the_right_temple_positive():
    viewing = planted(Viewer(5, blinks=0), "ocular", FILM[:1], channels=["F7", "F8"], rate=250)
    assert np.corrcoef(viewing.eeg[:, 1] - viewing.eeg[:, 0], viewing.gaze[:, 1])[0, 1] > 0.99


def test_blinks_are_frontal_and_hide_the_eye(cohort):
    for viewing in cohort:
        peaks = viewing.eeg[np.round(viewing.blinks * 256).astype(int)].mean(0)
        assert 100 < peaks[viewing.channels.index("Fp1")] < 200 and abs(peaks[viewing.channels.index("Oz")]) < 20
        lost = np.isnan(viewing.gaze[:, 1])
        assert lost[np.round(viewing.blinks * 250).astype(int)].all()
        assert np.count_nonzero(np.diff(lost.astype(int)) == 1) == len(viewing.blinks)
    assert np.mean([len(viewing.blinks) for viewing in cohort]) == pytest.approx(12 * 87 / 60, rel=0.15)


def test_the_recording_holds_every_sample_and_marker():
    viewing = simulate(Viewer(6), [Clip("a", 2.5, 2, 8), Clip("b", 2, 8, 2)])
    recording = viewing.recording()
    chunks = [item for item in recording.inputs() if isinstance(item, Chunk)]
    values = {
        opened.header.name: np.vstack([chunk.values for chunk in chunks if chunk.stream == opened.stream])
        for opened in recording.streams
    }
    assert np.array_equal(values["Simulated EEG"], viewing.eeg)
    assert np.array_equal(values["Simulated gaze"], viewing.gaze[:, 1:], equal_nan=True)
    assert values["Simulated markers"][:, 0].tolist() == ["start a", "end a", "start b", "end b"]
    assert [time for time, _ in viewing.markers] == [3, 5.5, 6.5, 8.5]
    assert [viewing.clip_at(4).label, viewing.clip_at(6), viewing.clip_at(7).label] == ["tense", None, "calm"]


def test_a_still_viewer_and_a_very_short_viewing_can_be_simulated():
    viewing = simulate(Viewer(7, blinks=0, saccades=0), [], lead=0.125)
    assert viewing.eeg.shape == (32, 20) and np.isfinite(viewing.eeg).all() and not len(viewing.fixations)


def test_an_unknown_channel_is_named():
    with pytest.raises(FrissonError, match="'Q9'"):
        simulate(Viewer(1), FILM, channels=["Cz", "Q9"])


def test_simulating_needs_neither_scipy_nor_mne():
    code = (
        "import sys; from frisson.streamer.simulator import *; simulate(Viewer(1), []).recording();"
        "print(sorted({'scipy', 'mne'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "[]"
