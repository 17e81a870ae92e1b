"""Sums over a sliding window that never subtract."""

import numpy as np


class WindowSum:
    """The sum of the last `length` arrays, at the same cost for any length.

    Subtracting what leaves the window would drift, and would keep a huge artefact's rounding error for ever. So
    arrays are grouped in blocks of half a window: the sum is a tail of an old block, one whole block and the one being
    filled. While one block fills, the one before is turned into its tail sums, one a step.
    """

    def __init__(self, length: int, shape: tuple[int, ...]) -> None:
        self.length = length
        self._size = max(1, (length + 1) // 2)
        self._blocks = np.zeros((3, self._size, *shape))
        self._filling, self._whole = np.zeros(shape), np.zeros(shape)
        self._count = 0

    def clear(self) -> None:
        self._filling[...] = self._whole[...] = 0
        self._count = 0

    def add(self, value: np.ndarray | float) -> None:
        block, place = divmod(self._count, self._size)
        self._blocks[block % 3, place] = value
        if place:
            self._filling += value
            if block:
                before, back = self._blocks[(block - 1) % 3], self._size - place
                before[back - 1] += before[back]
        else:
            self._whole, self._filling = self._filling, self._whole
            self._filling[...] = value
        self._count += 1

    def total(self) -> np.ndarray:
        if self.length <= 1:
            return self._filling * self.length
        total = self._filling + self._whole
        if self._count > self.length:
            block, place = divmod(self._count - self.length, self._size)
            behind = (self._count - 1) // self._size - block
            if behind == 2:
                total += self._blocks[block % 3, place]
            elif place:
                total = self._filling + self._blocks[block % 3, place]
        elif self._count > 2 * self._size:
            total += self._blocks[0, 0]
        return total


class CleanMean:
    """The mean over the clean hops among the last `length`.

    A blink is recognised only once it has begun, so the newest hop is held apart until the next one clears it.
    """

    def __init__(self, length: int, shape: tuple[int, ...]) -> None:
        self._sum, self._counts = WindowSum(length - 1, shape), WindowSum(length - 1, ())
        self._newest: np.ndarray | None = None
        self.length, self.seen, self.count = length, 0, 0

    def clear(self) -> None:
        self._sum.clear()
        self._counts.clear()
        self._newest, self.seen, self.count = None, 0, 0

    def add(self, value: np.ndarray | None) -> None:
        """Add a hop's value, which must not be changed afterwards, or None for a hop that is not clean."""
        kept = None if value is None else self._newest
        self._sum.add(0.0 if kept is None else kept)
        self._counts.add(float(kept is not None))
        self._newest = value
        self.seen += 1
        self.count = int(self._counts.total()) + (value is not None)

    def mean(self) -> np.ndarray:
        total = self._sum.total()
        if self._newest is not None:
            total += self._newest
        total *= 1 / self.count
        return total
