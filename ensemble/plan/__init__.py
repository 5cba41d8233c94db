"""Lay out the tables and cut the runs into blocks, from the study alone."""
