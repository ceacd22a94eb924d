import os
import sys

import fermiflux
import pytest
from devices import ODD_NAME, ODD_TITLE, bar_mesh, block, frame_mesh, sheet

os.environ["MPLBACKEND"] = "agg"
os.environ["OMP_NUM_THREADS"] = "1"


@pytest.fixture(scope="session")
def box(tmp_path_factory):
    contacts = {ODD_NAME: {"on": "xmin", "span": [0, "1 um"], "voltage": "1 mV"}, "out": {"on": "xmax"}}
    return fermiflux.run(sheet(title=ODD_TITLE, contact=contacts), output=tmp_path_factory.mktemp("box"))


@pytest.fixture(scope="session")
def frame(tmp_path_factory):
    folder = tmp_path_factory.mktemp("frame")
    return fermiflux.run(sheet(mesh={"file": frame_mesh(folder), "unit": "um"}), output=folder)


@pytest.fixture(scope="session")
def bar(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bar")
    return fermiflux.run(block(mesh={"file": bar_mesh(folder), "unit": "nm"}), output=folder)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
