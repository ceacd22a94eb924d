"""The commands of the tutorial find the times that its data was simulated with."""

import re
import shlex
from pathlib import Path

import fermiflux
import pytest
from devices import program
from fermiflux._commands import fit, layout, plot
from fermiflux._layouts import case

TUTORIAL = Path(__file__).resolve().parents[2] / "docs/tutorial.md"
# To save time, the cells and angles are fewer than the page's, and so are the fields and pixels.
CHEAPER = {'"0.1 um"': '"0.3 um"', '"0.05 um"': '"0.3 um"', "0.4 T:9": "0.4 T:3"}
FEW_ANGLES = "[momentum]\nazimuthal = 8\n\n"
IN_PYTHON = {"fit": fit.main, "layout": layout.main, "plot": plot.main}


@pytest.mark.filterwarnings("ignore::fermiflux.SolverWarning")
def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(case, "_REST", FEW_ANGLES + case._REST)
    monkeypatch.setattr("fermiflux._drawing.scans._PIXELS", 20)
    text = TUTORIAL.read_text(encoding="utf-8")
    for old, new in CHEAPER.items():
        assert old in text
        text = text.replace(old, new)
    for language, code in re.findall(r"^```(sh|python)\n(.*?)^```", text, flags=re.S | re.M):
        if language == "python":
            exec(code, {})
            continue
        for line in code.splitlines():
            command, *words = shlex.split(re.sub("^(python -m )?fermiflux ", "", line))
            status = (
                IN_PYTHON[command](words) if command in IN_PYTHON else program(command, *words).returncode
            )
            assert status == 0

    assert Path("simulated.csv").read_text().startswith("# SIMULATED")
    assert all(Path(f"bar.out/{name}.png").exists() for name in ("fields", "stray_field", "fit"))
    result = fermiflux.load("bar.out", "run")
    assert result.resistances["xy"] == pytest.approx(0.1 / (1e16 * 1.602176634e-19), rel=0.1)
    assert result.resistances["xx"] == pytest.approx(result.resistance("A", "B", "source"))
    found = fermiflux.load("bar.out", "fit").parameters.values()
    for parameter, truth in zip(found, (2e-12, 0.15e-12), strict=True):
        assert abs(parameter["value"] - truth) < 2 * parameter["error"] < 0.2 * truth
