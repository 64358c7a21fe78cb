# SPDX-License-Identifier: GPL-3.0-or-later
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from gnuradio import shaped_ook as so
from gnuradio.shaped_ook.benchmark.exchange import export_frames, import_answers
from gnuradio.shaped_ook.benchmark.workload import Workload

SAMPLE = Path(__file__).parents[1] / "samples" / "bench-exchange-v1"


def sample_workload():
    return Workload(so.load_code(SAMPLE / "code.json"), 4.0, 8)


def min_sum_sc(llr, frozen):
    """Return the inputs and the codewords of a textbook decoder that knows nothing of shaping."""
    if len(frozen) == 1:
        bit = ((llr < 0) & (frozen == 0)).astype(np.uint8)
        return bit, bit
    (left, right), (early, late) = np.hsplit(llr, 2), np.split(frozen, 2)
    first, upper = min_sum_sc(np.sign(left * right) * np.minimum(abs(left), abs(right)), early)
    second, lower = min_sum_sc(right + np.where(upper, -left, left), late)
    return np.hstack([first, second]), np.hstack([upper ^ lower, lower])


def answer(folder, kind):
    """Play the other program, from the files alone; return which frames pass the CRC."""
    frames = json.loads((folder / "frames.json").read_text())
    llr = np.fromfile(folder / "llr.f32", "<f4").reshape(frames["frames"], frames["length"])
    inputs, codewords = min_sum_sc(llr, np.fromfile(folder / "frozen.u8", np.uint8))
    (inputs if kind == "inputs" else codewords).tofile(folder / "sc.u8")
    content = {
        "format": "shaped-ook-bench-answer",
        "version": 1,
        "frames_id": frames["frames_id"],
        "program": "textbook",
        "list_size": 1,
        "decisions": kind,
        "seconds": [0.001, 0.003] * (len(llr) // 2),
    }
    (folder / "sc.answer.json").write_text(json.dumps(content, indent=2) + "\n")
    checks = np.fromfile(folder / "checks.u32", "<u4")
    return np.bitwise_xor.reduce(inputs * checks, axis=1) == frames["check_value"]


@pytest.mark.parametrize("kind", ["inputs", "codewords"])
def test_a_decoder_that_sees_only_the_files_errs_as_ours_does(tmp_path, kind):
    workload = Workload(so.load_code("paper-1024"), 6.0, 200)
    passed = answer(export_frames(workload, tmp_path), kind)
    (row,) = import_answers(workload, tmp_path)
    ours = workload.errors(so.Decoder(workload.code, 1, min_sum=True).decode(workload.llr).bits)
    assert 10 < ours < 60
    assert abs(row.errors - ours) <= 3
    assert row.errors == np.count_nonzero(~passed)
    assert (row.program, row.work, row.frames) == ("textbook", "SC", 200)
    assert row.mbit_per_second == pytest.approx(683 / 0.002 / 1e6)


def test_the_version_1_sample_is_still_written_and_read(tmp_path):
    folder, stored = export_frames(sample_workload(), tmp_path), SAMPLE / "tiny"
    for name in ("frames.json", "frozen.u8", "checks.u32"):
        assert (folder / name).read_bytes() == (stored / name).read_bytes()
    llr, expected = (np.fromfile(place / "llr.f32", "<f4") for place in (folder, stored))
    assert llr == pytest.approx(expected, abs=1e-4)
    (row,) = import_answers(sample_workload(), SAMPLE)
    assert (row.frames, row.errors) == (8, np.count_nonzero(~answer(folder, "codewords")))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 2}, "newer"),
        ({"frames_id": "0"}, "other frames"),
        ({"program": "shaped-ook"}, "another decoder"),
        ({"program": None}, "must be text"),
        ({"list_size": 0}, "list_size 0"),
        ({"decisions": "bits"}, "codewords, inputs"),
        ({"seconds": 1.0}, "a list"),
        ({"seconds": [0] * 8}, "not the time"),
        ({"seconds": [float("nan")] * 8}, "finite"),
        ({"seconds": [1] * 7}, "each of 7 frames"),
        ({"seconds": [1] * 9}, "raise --frames"),
    ],
)
def test_a_faulty_answer_is_refused_with_its_cause(tmp_path, change, words):
    path = shutil.copytree(SAMPLE / "tiny", tmp_path / "tiny") / "sc.answer.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ValueError, match=f"sc.answer.json.*{words}"):
        list(import_answers(sample_workload(), tmp_path))


def test_decisions_that_are_not_bits_are_refused(tmp_path):
    folder = shutil.copytree(SAMPLE / "tiny", tmp_path / "tiny")
    (folder / "sc.u8").write_bytes(b"1" * 8 * 32)
    with pytest.raises(ValueError, match="the byte 49"):
        list(import_answers(sample_workload(), tmp_path))


def test_a_codes_name_does_not_lead_out_of_the_folder(tmp_path):
    workload = Workload(sample_workload().code.replace(name="../up"), 4.0, 1)
    assert export_frames(workload, tmp_path).parent == tmp_path


def test_a_code_with_parity_bits_is_not_exported(tmp_path):
    code = so.load_code("paper-1024")
    workload = Workload(code.replace(parity_positions=code.frozen_positions[-1:]), 6.0, 1)
    with pytest.raises(ValueError, match="depend on the data"):
        export_frames(workload, tmp_path)
    assert not list(tmp_path.iterdir())
