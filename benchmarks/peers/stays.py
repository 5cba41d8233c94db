"""The stays benchmark's admissions, from event-driven NumPy."""

from benchmarks.stays.numpy_events import simulate


def answer(persons):
    return simulate(persons).admissions
