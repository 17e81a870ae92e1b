"""Folds that keep whole trials or viewers together, and accuracies with their uncertainty."""

from dataclasses import dataclass

import numpy as np

DRAWS = 1000


def group_folds(groups: np.ndarray, classes: np.ndarray, most: int) -> list[np.ndarray]:
    """Masks of held-out windows. Groups are dealt out class by class; a fold must leave every class to learn from."""
    names, codes = np.unique(groups, return_inverse=True)
    order = sorted(range(len(names)), key=lambda code: str(classes[codes == code][0]))
    count = min(most, len(names))
    folds = [np.isin(codes, order[fold::count]) for fold in range(count)]
    wanted = len(np.unique(classes))
    return [held for held in folds if (np.unique(classes[~held], return_counts=True)[1] >= 2).sum() == wanted]


def balanced_accuracy(truth: np.ndarray, predicted: np.ndarray) -> float:
    return float(np.mean([np.mean(predicted[truth == each] == each) for each in np.unique(truth)]))


@dataclass(frozen=True)
class Accuracy:
    value: float
    chance: float
    """The mean accuracy of the same predictions against labels permuted by whole trial."""
    p: float
    interval: tuple[float, float] | None
    """95 %, by resampling the units."""


def accuracy(truth: np.ndarray, predicted: np.ndarray, trials: np.ndarray, units: np.ndarray) -> Accuracy:
    """Balanced accuracy of held-out windows. `units` are what was sampled independently: viewers, or one's trials."""
    rng = np.random.default_rng(0)
    classes = np.unique(truth)
    _, first, trial = np.unique(trials, return_index=True, return_inverse=True)
    labels, unit = np.searchsorted(classes, truth[first]), np.unique(units[first], return_inverse=True)[1]
    votes = np.stack([np.bincount(trial, predicted == each) for each in classes], axis=1)
    sizes = np.bincount(trial)

    def score(labels: np.ndarray, weights: np.ndarray | float = 1.0) -> float:
        right = np.bincount(labels, votes[np.arange(len(labels)), labels] * weights, len(classes))
        total = np.bincount(labels, sizes * weights, len(classes))
        return float(np.mean(right / total)) if total.all() else np.nan

    value = score(labels)
    null = np.array([score(rng.permutation(labels)) for _ in range(DRAWS)])
    count, interval = unit.max() + 1, None
    if count >= 3:
        resampled = [score(labels, weights[unit]) for weights in rng.multinomial(count, [1 / count] * count, DRAWS)]
        low, high = np.nanpercentile(resampled, [2.5, 97.5])
        interval = (float(low), float(high))
    return Accuracy(value, float(null.mean()), float((np.sum(null >= value - 1e-12) + 1) / (DRAWS + 1)), interval)
