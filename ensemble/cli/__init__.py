"""The `ensemble` command: one file for each subcommand, over the Python API."""
