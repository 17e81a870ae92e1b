"""Work per recording, spread over processes, with its progress shown."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from joblib import Parallel, delayed
from rich.console import Console
from rich.progress import track

Result = TypeVar("Result")


@dataclass(frozen=True)
class Jobs:
    count: int = 1
    quiet: bool = False

    def map(self, title: str, work: Callable[..., Result], items: Sequence[Any], *shared: Any) -> Iterator[Result]:
        """`work(item, *shared)` for each item, in order, each as soon as it is ready."""
        results: Any = Parallel(self.count, return_as="generator")(delayed(work)(item, *shared) for item in items)
        return iter(self.shown(title, results, len(items)))

    def shown(self, title: str, steps: Iterable[Result], total: int) -> Iterable[Result]:
        return steps if self.quiet else track(steps, title, total, console=Console(stderr=True))
