"""The Space's entry, which runs `beatedit demo`. Set the variable BEATEDIT_MODEL to serve another model."""

import sys

from beatedit_hf import cli


def main() -> None:
    sys.exit(cli.main(["demo", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
