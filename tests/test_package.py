import ast
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import frisson

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
MAY_IMPORT = {
    "config": set(),
    "streamer": {"config"},
    "models": {"config", "streamer"},
    "server": {"config", "streamer", "models"},
    "study": {"config", "streamer", "models"},
    "cli": {"config", "streamer", "models", "server", "study"},
}


def test_every_package_in_the_tree_is_installed():
    found = {
        ".".join(("frisson", *path.parent.relative_to(ROOT).parts))
        for top in MAY_IMPORT
        for path in (ROOT / top).rglob("*.py")
    }
    assert {"frisson", *found} == set(PROJECT["tool"]["setuptools"]["packages"])


def test_every_data_file_in_the_tree_is_installed():
    listed = {
        path
        for package, patterns in PROJECT["tool"]["setuptools"]["package-data"].items()
        for pattern in patterns
        for path in ROOT.joinpath(*package.split(".")[1:]).glob(pattern)
    }
    found = {path for top in MAY_IMPORT for path in (ROOT / top).rglob("*.*") if path.suffix not in (".py", ".pyc")}
    assert found and found <= listed


@pytest.mark.parametrize("top", MAY_IMPORT)
def test_a_package_imports_only_those_below_it(top):
    imported = set()
    for path in (ROOT / top).rglob("*.py"):
        depth = len(path.relative_to(ROOT).parts)
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        imported |= {
            n.module.split(".")[0] for n in nodes if isinstance(n, ast.ImportFrom) and n.module and n.level == depth
        }
    assert imported - {top} <= MAY_IMPORT[top]


def test_every_dependency_is_in_the_lock_file():
    locked = {line.split("==")[0] for line in (ROOT / "requirements.lock").read_text().splitlines()}
    wanted = [*PROJECT["project"]["dependencies"], *PROJECT["dependency-groups"]["dev"]]
    assert {name.split(">")[0].split("[")[0] for name in wanted} <= locked


def test_every_public_name_loads():
    assert all(getattr(frisson, name).__name__ == name for name in frisson.__all__)


@pytest.mark.parametrize(
    ("modules", "heavy"),
    [
        ("frisson.cli.main", {"numpy", "pydantic", "zmq"}),
        ("frisson.cli.running, frisson.server.service", {"scipy", "sklearn", "mne", "matplotlib"}),
    ],
)
def test_help_and_serve_leave_the_heavy_libraries_alone(modules, heavy):
    code = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not heavy & set(loaded)
