import sys
from pathlib import Path

from ensemble.cli.app import main

# `python -m` puts the current folder first, where a user's own engine.py might be.
if sys.path[0] == str(Path.cwd()) != str(Path(__file__).parent.parent):
    del sys.path[0]
main()
