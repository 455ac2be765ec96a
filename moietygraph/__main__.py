"""``python -m moietygraph`` is the ``moiety`` command."""

from moietygraph.cli import main

if __name__ == "__main__":
    main()
