import ast
import subprocess
import sys

import pytest
from places import ROOT

import vadose

ORDER = ["solver", "service", "workers", "api", "vadose"]


def imports_of(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize("folder", ORDER[:-1])
def test_imports_run_one_way(folder):
    allowed = tuple(f"vadose.{name}" for name in ORDER[: ORDER.index(folder) + 1])
    assert [
        pair for pair in imports_of(folder) if pair[1].startswith("vadose") and not pair[1].startswith(allowed)
    ] == []


def test_the_solvers_know_only_numerics():
    libraries = {name.partition(".")[0] for _, name in imports_of("solver")} - set(sys.stdlib_module_names)
    assert libraries <= {"vadose", "numpy", "scipy", "numba", "llvmlite"}


def test_help_imports_nothing_heavy():
    code = "import sys, vadose.cli; vadose.cli.build_parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pydantic", "distributed", "fastapi", "xarray", "numba"} & set(loaded)


@pytest.mark.parametrize("name", vadose.__all__)
def test_each_public_name_exists_and_is_documented(name):
    assert getattr(vadose, name).__doc__
