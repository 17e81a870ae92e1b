"""Predicting a stimulus's mean rating from its congruency, where held-out stimuli support that."""

import numpy as np
from scipy import stats

from .card import HeldOut, Rating
from .draft import Draft
from .isc_fitting import Matrices, filters_of

FEWEST_STIMULI = 8


def congruencies(matrices: Matrices, filters: np.ndarray) -> np.ndarray:
    """`(stimuli, components)`: the eigenvalue ratio on each stimulus's own matrices."""
    between, within = np.einsum("ck,smcd,dk->msk", filters, np.array(list(matrices.values())), filters, optimize=True)
    return between / within


def fit_ratings(
    draft: Draft, matrices: Matrices, means: dict[str, dict[str, float]], shrinkage: float
) -> dict[str, Rating]:
    """For each scale's mean rating by stimulus, a line from one component, if it predicts left-out stimuli."""
    names, lines = list(matrices), {}
    scales = {
        scale: np.array([rated.get(name, np.nan) for name in names])
        for scale, rated in means.items()
        if len(rated.keys() & names) >= FEWEST_STIMULI and np.ptp([rated[name] for name in rated.keys() & names]) > 0
    }
    if not scales:
        return {}
    # The filters and the choice of component are both redone without the stimulus that is predicted.
    refitted = [
        congruencies(matrices, filters_of((matrices[other] for other in names if other != name), shrinkage))
        for name in names
    ]
    for scale, ratings in scales.items():
        rated = np.flatnonzero(np.isfinite(ratings))
        predicted = []
        for held in rated:
            kept = rated[rated != held]
            line = _best_line(refitted[held][kept], ratings[kept])
            predicted.append(line.intercept + line.slope * refitted[held][held, line.component])
        r = float(np.nan_to_num(np.corrcoef(predicted, ratings[rated])[0, 1]))
        t = stats.t.ppf(1 - 0.05 / len(scales), len(rated) - 2)
        chance = float(t / np.sqrt(t**2 + len(rated) - 2))
        draft.held_out.append(
            HeldOut(
                method="Congruency",
                target=f"{scale} of a stimulus",
                split="stimuli",
                measure="correlation",
                value=r,
                chance=chance,
                above_chance=r > chance,
            )
        )
        if r > chance:
            lines[scale] = _best_line(
                congruencies(matrices, filters_of(matrices.values(), shrinkage))[rated], ratings[rated]
            )
    return lines


def _best_line(values: np.ndarray, ratings: np.ndarray) -> Rating:
    centred = values - values.mean(axis=0)
    covariances, variances = centred.T @ (ratings - ratings.mean()), (centred**2).sum(axis=0) + 1e-30
    best = int(np.argmax(covariances**2 / variances))
    slope = covariances[best] / variances[best]
    return Rating(component=best, slope=slope, intercept=ratings.mean() - slope * values[:, best].mean())
