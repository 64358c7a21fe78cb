# SPDX-License-Identifier: GPL-3.0-or-later
# The compiled module. Its signatures and docstrings are in bindings/.
from typing import Any

def __getattr__(name: str) -> Any: ...
