"""Dependencies go one way."""

import ast
import graphlib
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_no_layer_includes_a_later_one():
    layers = re.findall(r"^fermiflux_add_layer\((\w+)", (ROOT / "CMakeLists.txt").read_text(), flags=re.M)
    assert layers[-2:] == ["studies", "cli"]
    homes = {ROOT / "src/library.cpp": "studies"}
    for layer in layers:
        for folder in ("src", "include/fermiflux"):
            homes |= dict.fromkeys((ROOT / folder / layer).rglob("*.[ch]pp"), layer)
    for path, layer in homes.items():
        used = set(re.findall(r'#include "fermiflux/(\w+)/', path.read_text()))
        assert used <= set(layers[: layers.index(layer) + 1]), path


def test_the_package_has_no_import_cycle():
    """Imports within functions, and those for type checkers, count too."""
    package = ROOT / "src/python/fermiflux"
    imports = {path: set() for path in package.rglob("*.py")}
    for path, used in imports.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
                for alias in node.names:
                    places = (base / f"{alias.name}.py", base.with_suffix(".py"), base / "__init__.py")
                    used.add(next(place for place in places if place in imports))
    assert package / "_errors.py" in imports[package / "_result.py"]
    graphlib.TopologicalSorter(imports).prepare()
