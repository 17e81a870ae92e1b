"""The results in plain words. The papers' two methods are named whatever they scored, and `pieces` never is."""

from collections.abc import Sequence

from .results import Results, Row

LEADS = ("DW-FBCSP", "GRSLR")
_CASES = {"trials": "new trials of a known viewer", "viewers": "new viewers", "stimuli": "new stimuli"}
_FEW_TRIALS = 20


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def finding(results: Results) -> list[str]:
    lines = ["These data are simulated, so the figures say nothing about people."] if results.simulated else []
    lines += [_about(results, target) for target in results.targets]
    return lines + results.warnings


def _about(results: Results, target: str) -> str:
    splits = {split: rows for split in _CASES if (rows := results.rows(target=target, split=split))}
    name = "The label" if target == "label" else target.capitalize()
    if not splits:
        return f"{name} could not be tested on held-out data: that takes each class in more trials or viewers."
    shown = [_CASES[split] for split, rows in splits.items() if any(row.above_chance for row in rows)]
    others = [case for split, case in _CASES.items() if split in splits and case not in shown]
    if shown:
        rest = f", but not shown to be for {' or '.join(others)}" if others else ""
        verdict = f"{name} was predicted better than chance for {' and for '.join(shown)}{rest}."
    else:
        few = max(rows[0].trials for rows in splits.values()) < _FEW_TRIALS
        verdict = f"{name} was not shown to be predictable{', though so few trials could hide an effect' * few}."
    return " ".join([verdict, *map(_figures, splits.values())])


def _figures(rows: Sequence[Row]) -> str:
    leads, best = [row for row in rows if row.method in LEADS], max(rows, key=lambda row: row.balanced_accuracy)
    scores = " and ".join(f"{row.balanced_accuracy:.2f} for {row.method}" for row in leads)
    text = (
        f"With {best.split} held out ({counted(best.viewers, 'viewer')}, {counted(best.trials, 'trial')}), "
        f"balanced accuracy is {scores}; chance is {leads[0].chance:.2f}."
    )
    passed = [row for row in rows if row.above_chance]
    if passed and not any(row.above_chance for row in leads):
        best = max(passed, key=lambda row: row.balanced_accuracy)
    elif not best.above_chance or best.balanced_accuracy < max(row.balanced_accuracy for row in leads) + 0.02:
        return text
    return (
        f"{text} {best.method} reached {best.balanced_accuracy:.2f}, but picking among {len(rows)} methods flatters it."
    )
