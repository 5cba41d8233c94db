"""Answers from a store alone. Nothing here runs a model."""
