"""What the commands do with tables and with degrees Celsius."""

from harness import SHEET, command, execute, run, settings


def with_rates(folder):
    (folder / "rates.csv").write_text("E (meV),rate (1/ps)\n0,0.2\n500,0.2\n")
    case = folder / "case.toml"
    case.write_text(SHEET.read_text().replace("energies =", "# energies ="))
    return case, settings("material.band.0.tau_mr={file='rates.csv'}")


def test_check_names_the_columns(tmp_path):
    case, rates = with_rates(tmp_path)
    assert 'column 2 "rate (1/ps)" is a rate 1/tau in 1/ps' in execute(command("check", case, *rates)).stdout


def test_a_restart_keeps_the_saved_count_of_energies(tmp_path):
    case, rates = with_rates(tmp_path)
    run(tmp_path / "out", *rates, *settings("momentum.energies=13"), case=case)
    run(tmp_path / "out", "--restart", *rates, case=case)
    other = run(tmp_path / "out", "--restart", *rates, *settings("momentum.energies=14"), case=case, status=2)
    assert "momentum.energies was 13" in other.stderr


def test_a_swept_difference_in_celsius_has_no_offset(tmp_path):
    execute(
        command("sweep", SHEET, "--output", tmp_path, "--vary", "initial.temperature_change=1 degC:2 degC:2")
    )
    rows = (tmp_path / "sweep.csv").read_text().splitlines()[1:]
    assert [float(row.split(",")[1]) for row in rows] == [1, 2]
