"""What the tests of gates, the lattice and the harmonics share."""

import itertools
import json
from pathlib import Path

import numpy as np
from harness import MPIEXEC, command, execute, run, settings, summary

CASES = Path(__file__).parents[1] / "cases" / "couplings"
CHARGE, HBAR, BOLTZMANN = 1.602176634e-19, 1.054571817e-34, 1.380649e-23

# Graphene with 1e12 electrons in a square centimetre.
SPEED = 1e6
WAVE_NUMBER = np.sqrt(np.pi * 1e16)
QUANTUM_CAPACITANCE = 2 * CHARGE**2 * WAVE_NUMBER / (np.pi * HBAR * SPEED)
GRAPHENE = """
[material]
dimension = 2
temperature = "0 K"
density = "1e12 cm^-2"
[[material.band]]
dispersion = "linear"
fermi_velocity = "1e6 m/s"
degeneracy = 4
tau_mr = "2 ps"
"""


class Bench:
    """Runs the text of a case, each time into a new folder, without error bars unless they are asked for."""

    def __init__(self, folder, text):
        self.case = folder / "case.toml"
        self.case.write_text(text, encoding="utf-8")
        self.folders = (folder / f"run{count}" for count in itertools.count())

    def words(self, keys):
        return settings("solver.estimate_errors=false", *keys)

    def run(self, *keys, ranks=0):
        self.out = next(self.folders)
        run(self.out, *self.words(keys), case=self.case, ranks=ranks)
        return summary(self.out)

    def restarted(self, steps, *keys):
        """On two ranks up to that step if there is MPI, and then on one."""
        self.out = next(self.folders)
        first = self.words([*keys, f"solver.max_steps={steps}"])
        run(self.out, *first, case=self.case, status=3, ranks=2 if MPIEXEC else 0)
        run(self.out, *self.words(keys), "--restart", case=self.case)
        return summary(self.out)

    def conductance(self, *keys):
        self.out = next(self.folders)
        execute(command("conductance", self.case, "--output", self.out, *self.words(keys)))
        return json.loads((self.out / "conductance.json").read_text(encoding="utf-8"))

    def refusal(self, *keys):
        return execute(command("check", self.case, *settings(*keys)), status=2).stderr


def amplitude(value):
    return complex(value["re"], value["im"])


def column(rows, name):
    return np.array([row[name] for row in rows])
