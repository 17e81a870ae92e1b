import math
import time

import numpy as np
import pytest
from scoring import assert_same, scored

from frisson import Engine, load_model
from frisson.server import rehearsal
from frisson.server.rehearsal import Arrivals, Rehearsal
from frisson.streamer.simulator import Viewer, simulate


def predictions(arrivals):
    predictor = Arrivals(0.125)
    return np.array([predictor.next_after(each) for each in arrivals.tolist()])


@pytest.mark.parametrize(("rate", "chunk"), [(1000, 10), (1000, 20), (512, 32), (250, 4), (500, 25)])
def test_the_arrival_of_a_steady_senders_last_chunk_is_predicted_despite_late_ones(rate, chunk):
    due = 5000 + np.ceil(np.arange(1, 200) * 0.125 * rate / chunk) * chunk / rate
    late = np.random.default_rng(0).exponential(1e-4, len(due)) + 0.005 * (np.arange(len(due)) % 23 == 0)
    assert np.percentile(np.abs(predictions(due + late)[40:-1] - due[41:]), 90) < 3e-4


def test_nothing_is_predicted_of_an_unsteady_sender():
    arrivals = 5000 + 0.125 * np.arange(200) + np.random.default_rng(0).uniform(0, 0.05, 200)
    assert np.isinf(predictions(arrivals)).all()


def test_a_rehearsal_goes_through_both_models_and_changes_no_score(monkeypatch):
    rehearsed, messages, engine = [], [], Engine(viewers=["new"])
    monkeypatch.setattr(rehearsal, "encoded", rehearsed.append)
    monkeypatch.setattr(rehearsal, "MARGIN", 60)
    inputs, practice, hops = (
        list(simulate(Viewer(1), (), lead=12, gaze_rate=None).recording().inputs()),
        Rehearsal(engine),
        0,
    )
    began = time.perf_counter()
    for given in inputs:
        for message in engine.steps(given):
            messages.append(message)
            practice.arrived(began + 0.125 * (hops := hops + 1))
            practice.run()
            assert practice.due == math.inf
    assert rehearsed[-1].valence is not None and rehearsed[-1].label is not None
    assert_same(messages + engine.finish(), scored(inputs, load_model()), tolerance=0)
