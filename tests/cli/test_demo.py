# SPDX-License-Identifier: GPL-3.0-or-later
"""`shaped-ook demo`."""

import pytest
from gnuradio import shaped_ook as so
from gnuradio.shaped_ook.cli.main import main


def table(capsys, *words):
    assert main(["demo", *map(str, words)]) == 0
    lines = capsys.readouterr().out.splitlines()[3:]
    return {line[:17].strip(): line[17:].split() for line in lines}


def test_at_the_same_power_the_shaped_file_arrives_and_the_uniform_one_does_not(capsys):
    rows = table(capsys)
    assert rows["bytes identical"] == ["yes", "no"]
    assert rows["frames sent"] == ["440", "440"]
    assert int(rows["frames lost"][0]) == 0 < 10 < int(rows["frames lost"][1])
    assert list(map(float, rows["fraction of ones"])) == pytest.approx([0.315, 0.5], abs=0.006)
    assert list(map(float, rows["average power"])) == pytest.approx([1, 1], abs=0.015)
    assert rows["instruction set"][0] == so.instruction_sets()[0]


@pytest.mark.parametrize("content", [b"", b"x"])
def test_the_smallest_files_arrive(content, tmp_path, capsys):
    path = tmp_path / "größe 1.bin"
    path.write_bytes(content)
    rows = table(capsys, path, "--snr", 12)
    assert (rows["frames sent"], rows["bytes identical"]) == ([str(len(content))] * 2, ["yes"] * 2)


@pytest.mark.parametrize(("name", "text"), [("gone", "No such file"), (".", "not a plain file")])
def test_what_cannot_be_read_is_named(name, text, tmp_path, capsys):
    assert main(["demo", str(tmp_path / name)]) == 2
    assert text in capsys.readouterr().err
