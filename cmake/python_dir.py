# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints the folder under a prefix where this interpreter looks for packages, or would."""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1])
searched = [Path(folder) for folder in (*site.getsitepackages(), site.getusersitepackages())]
inside = [folder.relative_to(prefix) for folder in searched if prefix in folder.parents]
usual = "lib/python{}.{}/site-packages".format(*sys.version_info)
print(next((folder for folder in inside if folder.parts[0].startswith("lib")), usual))
