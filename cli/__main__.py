"""`python -m careops.cli`, for when the `careops` script is not on the path."""

from careops.cli.main import main

if __name__ == "__main__":
    main()
