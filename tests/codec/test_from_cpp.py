# SPDX-License-Identifier: GPL-3.0-or-later
import subprocess
from pathlib import Path

from gnuradio import shaped_ook as so

HERE = Path(__file__).parent


def test_plain_cpp_uses_the_codec_with_no_allocation_for_a_frame(tmp_path):
    mapped = Path("/proc/self/maps").read_text().splitlines()
    library = Path(next(m for m in mapped if "libgnuradio-shaped_ook" in m).split(maxsplit=5)[5])
    program = tmp_path / "round_trip"
    flags = ["-std=c++17", f"-I{HERE.parents[1] / 'include'}", f"-Wl,-rpath,{library.parent}"]
    subprocess.run(["c++", *flags, HERE / "round_trip.cc", library, "-o", program], check=True)
    lines = subprocess.check_output([program], text=True).splitlines()
    names, digests, wrong, allocations = zip(*map(str.split, lines), strict=True)
    assert list(names) == so.instruction_sets()
    assert len(set(digests)) == 1
    assert 0 < int(wrong[0]) < 30
    assert set(allocations) == {"0"}
