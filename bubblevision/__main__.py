"""`python -m bubblevision`, for where the `bubblevision` command is not on the path."""

from bubblevision.cli import main

if __name__ == "__main__":
    main()
