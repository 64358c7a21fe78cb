# SPDX-License-Identifier: GPL-3.0-or-later
import json

import pytest
from gnuradio.shaped_ook.cli.main import main


def test_limits_gives_the_papers_2_db_at_rate_one_quarter(capsys):
    assert main(["limits", "--rate", "0.25"]) == 0
    last = capsys.readouterr().out.splitlines()[-1]
    assert last.split()[:5] == ["capacity", "shaped", "-2.83", "0.18", "2.04"]


def test_a_length_adds_the_finite_length_limits(capsys):
    assert main(["limits", "--rate", "2/3", "--length", "1024", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    snr = {(limit["method"], limit["signalling"]): limit["snr_db"] for limit in report["limits"]}
    assert report["data_bits"] == 683
    assert snr["normal approximation", "uniform"] == pytest.approx(6.16, abs=0.005)
    assert snr["RCU bound", "shaped"] == pytest.approx(5.37, abs=0.03)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--rate 1", "rate 1.0"),
        ("--rate nan", "rate nan"),
        ("--rate 1/0", "not a rate"),
        ("--rate 0.5 --length -8", "length -8"),
        ("--rate 0.5 --length 8", "no SNR reaches"),
        ("--rate 0.5 --fer 2", "--fer 2"),
        ("--rate 0.5 --code-rate 1/4", "cannot carry"),
    ],
)
def test_bad_arguments_get_one_line(capsys, arguments, words):
    assert main(["limits", *arguments.split()]) == 2
    printed = capsys.readouterr()
    assert not printed.out
    assert words in printed.err
    assert printed.err.count("\n") == 1
