# SPDX-License-Identifier: GPL-3.0-or-later
"""Starts `shaped-ook`. It stands outside the package, so that a failed import is one line too."""

import sys


def main() -> int:
    try:
        from gnuradio.shaped_ook.cli.main import main as run
    except ImportError as error:
        print(f"shaped-ook: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return int(run())


if __name__ == "__main__":
    sys.exit(main())
