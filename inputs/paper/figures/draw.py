"""Solves the cases in inputs/paper and redraws the paper's result figures, as docs/paper.md shows them.

PYTHONPATH=src/python python3 inputs/paper/figures/draw.py [--output DIR] [--reuse] [FIGURE...]
"""

import argparse
import resource
from pathlib import Path

import gold
import graphene
import matplotlib.pyplot as plt
import thermoelectric
from common import Runs

FIGURES = {
    "cross_plane": gold.cross_plane,
    "in_plane": gold.in_plane,
    "graphene_dc": graphene.direct_current,
    "graphene_ac": graphene.alternating_current,
    "metal": thermoelectric.metal,
    "semiconductor": thermoelectric.semiconductor,
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Redraw the result figures of the method's paper.")
    parser.add_argument(
        "figures", nargs="*", metavar="FIGURE", help=f"among {', '.join(FIGURES)}; by default all"
    )
    parser.add_argument(
        "--output", metavar="DIR", type=Path, default=Path("build/paper"), help="default: %(default)s"
    )
    parser.add_argument(
        "--reuse", action="store_true", help="keep the finished runs in DIR whose input is the same"
    )
    options = parser.parse_args()
    if unknown := set(options.figures) - set(FIGURES):
        parser.error(f"no figure is named {', '.join(unknown)}; choose among {', '.join(FIGURES)}")

    plt.switch_backend("agg")
    plt.rcParams.update(
        {"font.size": 9, "legend.frameon": False, "lines.linewidth": 1.1, "lines.markersize": 3.5}
    )
    runs = Runs(options.output, options.reuse)
    for name in options.figures or FIGURES:
        path = options.output / f"paper_{name}.png"
        FIGURES[name](runs).savefig(path, dpi=110)
        print(path, flush=True)
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    print(f"CPU time: {sum(usage.ru_utime + usage.ru_stime for usage in usages):.0f} s")


if __name__ == "__main__":
    main()
