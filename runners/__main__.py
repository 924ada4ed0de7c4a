"""`python -m runners` is the `maintopt` command."""

from runners.cli import main

if __name__ == "__main__":
    main()
