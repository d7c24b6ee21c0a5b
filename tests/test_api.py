"""The public surface: what `amble.__all__` names, and that importing it costs nothing."""

import ast
import inspect
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

import amble

PAGE = Path(__file__).parents[1] / "docs" / "python.md"


def test_type_checkers_see_the_same_objects_as_programs_do():
    tree = ast.parse(Path(amble.__file__).read_text("utf-8"))
    (guarded,) = (node for node in tree.body if isinstance(node, ast.If))
    declared = {}
    exec(compile(ast.Module(guarded.body, []), "imports", "exec"), {}, declared)
    assert declared == {name: getattr(amble, name) for name in amble.__all__}


def test_no_name_is_served_that_is_not_public():
    served = [*amble._MODULES, *(name for names in amble._NAMES_IN.values() for name in names)]
    assert sorted(served) == sorted(amble.__all__)


def test_no_public_name_is_shadowed_when_a_package_is_imported():
    children = {module.name for module in pkgutil.iter_modules(amble.__path__)}
    assert children & set(amble.__all__) == {"energy"}  # which is that very module


def test_an_unknown_name_is_an_ordinary_attribute_error():
    with pytest.raises(AttributeError, match="module 'amble' has no attribute 'trian'"):
        _ = amble.trian
    with pytest.raises(ImportError):
        from amble import trian  # noqa: F401


def test_completion_offers_the_public_names():
    assert set(dir(amble)) == {*amble.__all__, "__version__"}


def first_cells():
    return re.findall(r"(?m)^\| (`.*?) \|", PAGE.read_text("utf-8"))


def test_the_manual_lists_exactly_the_public_names():
    assert set(re.findall(r"`(\w+)", " ".join(first_cells()))) == set(amble.__all__)


def test_the_manual_gives_each_function_its_real_parameters():
    calls = re.findall(r"`(\w+)\(([^)]*)\)`", " ".join(first_cells()))
    stated = {name: re.findall(r"\w+", words) for name, words in calls}
    assert stated == {
        name: [*inspect.signature(getattr(amble, name)).parameters] for name in stated
    }
    assert {name for name in amble.__all__ if inspect.isfunction(getattr(amble, name))} <= {*stated}


def test_the_package_and_its_command_line_load_nothing_heavy():
    code = "import sys, amble, amble.cli.app; amble.AmbleError; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "numba", "pandas", "pydantic", "shapely", "matplotlib"} & set(loaded)


def test_no_public_name_changes_the_programs_logging():
    code = "from amble import *; import logging; print(logging.root.level, logging.root.handlers)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "30 []"
