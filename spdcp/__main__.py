"""`python -m spdcp`."""

from spdcp.cli import main

if __name__ == "__main__":
    main()
