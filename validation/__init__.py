"""Scripts that regenerate the tables of results in the docs."""
