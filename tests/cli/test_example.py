"""fermiflux example."""

import tomllib
from pathlib import Path

from harness import command, contents, execute, file_size_limit

EXAMPLES = Path(__file__).parents[2] / "inputs" / "examples"


def test_every_example_is_listed_and_written_whole(tmp_path):
    lines = execute(command("example"), cwd=tmp_path).stdout.split("\n\n")[0].splitlines()
    titles = {case.stem: tomllib.loads(case.read_text())["title"] for case in EXAMPLES.glob("*.toml")}
    assert dict(line.split(maxsplit=1) for line in lines) == titles
    assert contents(tmp_path) == {}
    for name in titles:
        folder = tmp_path / "é a" / name
        execute(command("example", name, "--output", folder))
        assert contents(folder) == {file.name: file.read_bytes() for file in EXAMPLES.glob(f"{name}.*")}


def test_an_example_can_be_checked_and_is_never_overwritten(tmp_path):
    result = execute(command("example", "Gold_Film.toml"), cwd=tmp_path)
    assert result.stdout.endswith("fermiflux run gold_film.toml\n")
    execute(command("check", "gold_film.toml"), cwd=tmp_path)
    (tmp_path / "gold_film.toml").write_text("edited")
    assert "exists already" in execute(command("example", "gold_film"), cwd=tmp_path, status=2).stderr
    assert contents(tmp_path) == {"gold_film.toml": b"edited"}


def test_a_full_disk_leaves_no_part_of_an_example(out):
    execute(command("example", "gold_film", "--output", out), status=1, preexec_fn=file_size_limit(100))
    assert not out.exists()
