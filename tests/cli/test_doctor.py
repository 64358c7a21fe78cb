# SPDX-License-Identifier: GPL-3.0-or-later
"""`shaped-ook doctor` and its cure, `shaped-ook register`."""

import os
import subprocess

import numpy as np
import pytest
from gnuradio import gr
from gnuradio import shaped_ook as so
from gnuradio.shaped_ook import _native
from gnuradio.shaped_ook.cli import doctor


@pytest.fixture
def as_new_user(tmp_path):
    def run(*words):
        environment = {"PATH": os.environ["PATH"], "HOME": str(tmp_path)}
        return subprocess.run(
            ["shaped-ook", *words], env=environment, capture_output=True, text=True, check=False
        )

    return run


def test_register_cures_what_doctor_finds_and_can_be_undone(as_new_user, tmp_path):
    before = as_new_user("doctor")
    for fact in (gr.version(), np.__version__, so.instruction_sets()[0]):
        assert fact in before.stdout
    assert (before.returncode, "shaped-ook register" in before.stdout) == (1, True)

    assert [as_new_user("register").returncode for _ in range(2)] == [0, 0]
    assert as_new_user("doctor").returncode == 0

    assert as_new_user("register", "--undo").returncode == 0
    assert list(tmp_path.rglob("*shaped_ook*")) == []


def test_a_library_that_does_not_import_is_a_fault_with_a_cure(monkeypatch):
    monkeypatch.setitem(doctor.LIBRARIES, "absent", ("a test", "python3-absent", False))
    finding = doctor._library("absent")
    assert "apt-get install python3-absent" in finding.cure
    assert f"numpy=={np.__version__}" in finding.cure


@pytest.mark.parametrize(("pybind11", "fault"), [((2, 10), True), ((2, 13), False)])
def test_numpy_2_is_a_fault_only_under_an_old_pybind11(pybind11, fault, monkeypatch):
    monkeypatch.setattr(np, "__version__", "2.1.0")
    monkeypatch.setattr(_native, "pybind11_version", pybind11)
    assert (doctor._numpy().cure is not None) == fault
