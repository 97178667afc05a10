"""``python -m boilerlife``."""

from boilerlife.cli import main

if __name__ == "__main__":
    main()
