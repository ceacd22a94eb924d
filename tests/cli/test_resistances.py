"""Named resistances, in every command."""

import pytest
from harness import SHEET, near, run, settings, summary

from studies import HARMONIC, SLAB, number, read_csv, read_json, study

LINEAR = settings("solver.mode=steady", "solver.response=linear", "solver.tolerance=1e-10")


def named(name="r", plus="source", minus="middle", source="source"):
    keys = {"plus": plus, "minus": minus, "source": source}
    return settings(*(f"resistance.{name}.{key}={value}" for key, value in keys.items()))


@pytest.mark.parametrize("mode", [[], LINEAR, HARMONIC])
def test_a_run_reports_the_ratio(out, mode):
    printed = run(out, *mode, *named()).stdout
    report = summary(out)
    source = report["contacts"]["source"]
    voltage = number(source["voltage"]) - number(report["probes"]["middle"]["potential"])
    value = number(report["resistances"]["r"])
    assert value == near(voltage / number(source["current"]), 1e-14)
    assert report["units"]["resistance"] == "ohm"
    assert (
        float(read_csv(out / "history.csv")[-1]["resistances.r" + ".re" * (mode is HARMONIC)]) == value.real
    )
    assert "\nresistance " in printed


@pytest.mark.parametrize(
    "wiring",
    [
        LINEAR,
        [*HARMONIC, *settings("solver.tolerance=1e-10", "contact.side.on=ymax", "contact.side.current=0")],
        [*LINEAR, *settings("contact.drain.temperature=11 K", "contact.source.heat_current=0")],
        [*LINEAR, *settings("contact.source.current=1 uA", "contact.drain.current=-1 uA")],
        [*HARMONIC, *settings("solver.tolerance=1e-10", "contact.source.heat_current=1 nW")],
    ],
)
def test_all_commands_agree(out, wiring):
    words = [*wiring, *named(), *settings("drive.magnetic_field=20 mT")]
    run(out, *words)
    expected = number(summary(out)["resistances"]["r"])
    assert "\nresistance " in study("conductance", out, *words, case=SHEET).stdout
    assert number(read_json(out / "conductance.json")["resistances"]["r"]) == near(expected, 1e-6)
    row = read_csv(out / "conductance.csv")[-1]
    assert (row["block"], row["contact"], row["unit"]) == ("resistance", "r", "ohm")


def test_converge_has_a_row(out):
    assert "resistances.r (ohm)" in study("converge", out, *LINEAR, *named(), case=SHEET).stdout
    entry = read_json(out / "converge.json")["values"]["resistances.r"]
    assert 0 < entry["error"] < entry["value"]


def test_a_missing_axis_shows_in_the_unit(out):
    run(out, *named(plus="left", minus="right", source="left"), case=SLAB)
    assert summary(out)["units"]["resistance"] == "ohm m"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (
            named(plus="sorce"),
            'plus: no contact or probe is named "sorce"; choose "source", "drain" or "middle"',
        ),
        (named(source="middle"), 'source: no contact is named "middle"'),
        (named(minus="source"), "minus: is the same as plus"),
        (named(name="re"), "choose another name"),
        ([*named(), *settings("probe.source.at=[0, 0]")], "both a contact and a probe"),
        (settings("solver.estimate_errors=true"), "a transient run has no estimate"),
        (settings("solver.accuracy=0.01"), "applies only with mode"),
        ([*LINEAR, *settings("solver.accuracy=1")], "above 0 and below 1"),
        ([*LINEAR, *settings("solver.estimate_errors=1")], "true or false"),
        ([*LINEAR, *settings("solver.accuracy=0.01", "solver.estimate_errors=false")], "must be true"),
    ],
)
def test_bad_keys_are_refused(out, words, message):
    assert message in run(out, *words, status=2).stderr


@pytest.mark.parametrize(
    "idle",
    [
        ["contact.source.voltage=0"],
        ["contact.drain.voltage=0.1 mV"],
        ["contact.source.current=0", "contact.drain.temperature=11 K"],
        ["contact.drain.current=0", "contact.drain.temperature=11 K"],
    ],
)
def test_without_a_current_there_is_no_value(out, idle):
    words = [*LINEAR, *named(), *settings(*idle)]
    for command, file in [("run", "summary.json"), ("conductance", "conductance.json")]:
        assert '"source" carries no current' in study(command, out, *words, case=SHEET).stderr
        assert read_json(out / file)["resistances"] == {"r": None}
    study("converge", out, *words, case=SHEET)
    assert read_json(out / "converge.json")["values"]["resistances.r"]["value"] is None
    assert read_csv(out / "history.csv")[-1]["resistances.r"] == ""
    assert read_csv(out / "conductance.csv")[-1]["value"] == ""


def test_a_sweep_passes_through_zero(out):
    study("sweep", out, *LINEAR, *named(), "--vary", "contact.source.voltage=-1 mV,0,2 mV", case=SHEET)
    first, zero, last = read_csv(out / "sweep.csv")
    assert float(first["resistances.r"]) == near(float(last["resistances.r"]), 1e-7)
    assert (zero["status"], zero["resistances.r"]) == ("done", "")
    assert "carries no current" in zero["message"]
    columns = list(first)
    assert columns[columns.index("format_version") + 1] == "resistances.r"
    assert columns[-1] == "walls.edges.shear_force.2.error"
