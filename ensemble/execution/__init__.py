"""Run a plan on a cluster, into a store."""
