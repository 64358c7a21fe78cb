# SPDX-License-Identifier: GPL-3.0-or-later
"""`shaped-ook simulate` and `shaped-ook plot`."""

import json
import re
from pathlib import Path

import pytest
from gnuradio.shaped_ook.cli.main import main
from matplotlib import image, rc_context
from simulation_helpers import repetition_code


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    repetition_code().save("c.json")


def report(capsys, words):
    assert main(["simulate", "c.json", "--json", *words.split()]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    ("text", "snrs"),
    [
        ("-2:-1:0.25", [-2, -1.75, -1.5, -1.25, -1]),
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("1:-1:-1", [1, 0, -1]),
        ("-.5,1:2:1,2", [-0.5, 1, 2]),
    ],
)
def test_ranges_include_their_end(capsys, text, snrs):
    assert [point["snr_db"] for point in report(capsys, f"--snr {text}")["points"]] == snrs


def test_json_has_the_published_fields(capsys):
    (point,) = report(capsys, "--snr 0 --errors inf --frames 1e3")["points"]
    published = "code snr_db frames errors undetected fer fer_low fer_high ber"
    assert list(point)[:9] == published.split()
    assert point["fer_low"] < point["fer"] == point["errors"] / 1000 < point["fer_high"]


def test_the_table_goes_to_stdout_and_progress_to_stderr(capsys):
    assert main(["simulate", "c.json", "--ebn0", "3", "--errors", "77", "--csv", "r.csv"]) == 0
    out, err = capsys.readouterr()
    assert re.search(r"repetition +-3.021 +3.000 +\d+ +77 ", out)
    assert re.search(r"errors in \d+ frames, \S+ left", err)
    assert len(Path("r.csv").read_text().splitlines()) == 2


@pytest.mark.parametrize("words", ["", "--snr 0:2:1"])
def test_the_snr_for_an_error_rate(capsys, words):
    (found,) = report(capsys, f"--fer 1e-2 --errors 400 {words}")["thresholds"]
    assert found["snr_db"] == pytest.approx(1.313, abs=0.15)


def test_a_range_that_misses_the_error_rate_is_incomplete(capsys):
    assert main(["simulate", "c.json", "--snr", "0", "--fer", "1e-4"]) == 1
    assert "does not cross" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("simulate c.json", "say what to measure"),
        ("simulate c.json --snr 1:2", "START:STOP:STEP"),
        ("simulate c.json --snr 2:1:1", "do not lead"),
        ("simulate c.json --snr 1:2:0", "do not lead"),
        ("simulate c.json --snr 0:1:1e-12", "longer step"),
        ("simulate c.json --snr nan", "neither"),
        ("simulate c.json --snr 1 --errors 1.5", "not a count"),
        ("simulate c.json --fer 2", "out of range"),
        ("simulate c.json --snr 1 --out r.csv", "--csv r.csv"),
        ("simulate c.json --snr 1 --out no/r.json", "No such file"),
        ("simulate c.json --snr 1 --csv no/r.csv", "cannot be written"),
        ("plot c.json --out p.png", "not a usable result file"),
    ],
)
def test_bad_input_gets_one_line(capsys, words, cause):
    assert main(words.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_plot_draws_names_as_text(capsys):
    name = r"_$\frac{ <b>$"
    repetition_code(name=name).save("c.json")
    report(capsys, "--snr 0,2,20 --frames 2000 --out r.json")
    with rc_context({"svg.fonttype": "none"}):
        assert main(["plot", "r.json", "--out", "p.svg", "--ebn0", "--title", "$1 to $2"]) == 0
    picture = Path("p.svg").read_text(encoding="utf-8")
    assert all(text in picture for text in (r"_$\frac{ &lt;b&gt;$", "$1 to $2", "Eb/N0"))


def test_plot_tells_settings_apart_and_adds_bounds(capsys):
    for size in "14":
        words = f"simulate paper-1024 --snr 5,5.4 --errors 9 --list {size} --out {size}.json"
        assert main(words.split()) == 0
    with rc_context({"svg.fonttype": "none"}):
        assert main(["plot", "1.json", "4.json", "--bounds", "--out", "p.svg"]) == 0
    picture = Path("p.svg").read_text(encoding="utf-8")
    assert all(text in picture for text in ("list size 1", "list size 4", "RCU bound, shaped"))
    assert main(["plot", "1.json", "--ber", "--out", "p.png"]) == 0
    assert image.imread("p.png").std() > 0.02
    assert main(["plot", "1.json", "--out", "p.doc"]) == 2
    assert not Path("p.doc").exists()
