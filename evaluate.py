"""The same as `nervegym evaluate`."""

from nervegym.lab.cli import main

if __name__ == "__main__":
    raise SystemExit(main(command="evaluate"))
