"""`python -m runners` is the `maintopt` command."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # `python -m` puts the current folder first on the path. The command imports nothing from there but itself.
    if not sys.flags.safe_path and Path(sys.path[0]).resolve() != Path(__file__).resolve().parents[1]:
        del sys.path[0]

    from runners.cli import main

    main()
