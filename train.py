"""The same as `nervegym train`."""

from nervegym.lab.cli import main

if __name__ == "__main__":
    raise SystemExit(main(command="train"))
