"""The refusals of perf/try-gpu.sh, on a PATH whose GPU tools are stand-ins."""

import shutil
import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "perf" / "try-gpu.sh"
H100 = 'case $1 in *name) echo "NVIDIA H100" ;; *) echo 9.0 ;; esac'
A100 = H100.replace("9.0", "8.0")
NO_KOKKOS = "echo cmake was asked >&2; exit 1"


@pytest.mark.parametrize(
    ("arguments", "tools", "message"),
    [
        ([], {}, "choose cuda or hip"),
        (["cuda", "--output", "missing/a.json"], {}, "cannot write"),
        (["cuda"], {}, "nvcc is not on the PATH"),
        (["cuda"], {"nvcc": ""}, "found no NVIDIA GPU"),
        (["cuda"], {"nvcc": "", "nvidia-smi": "echo No devices; exit 6"}, "nvidia-smi says: No devices"),
        (["cuda"], {"nvcc": "", "nvidia-smi": H100, "cmake": NO_KOKKOS}, "does not run on this GPU (sm_90)"),
        (["cuda"], {"nvcc": "", "nvidia-smi": A100, "cmake": NO_KOKKOS}, "cmake was asked"),
        (["hip"], {}, "hipcc is not on the PATH"),
        (["hip"], {"hipcc": "", "rocminfo": "exit 1"}, "found no AMD GPU"),
        (["hip"], {"hipcc": "", "rocminfo": "echo Name: gfx90a", "cmake": NO_KOKKOS}, "this GPU (gfx90a)"),
    ],
)
def test_it_says_what_is_missing(tmp_path, arguments, tools, message):
    for name in ("bash", "dirname", "mkdir", "mktemp", "nproc", "realpath", "rm"):
        (tmp_path / name).symlink_to(shutil.which(name))
    for name, text in tools.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)
    environment = {"PATH": str(tmp_path), "HOME": str(tmp_path)}
    result = subprocess.run(
        [SCRIPT, *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=60
    )
    assert result.returncode == 1
    assert message in result.stderr
