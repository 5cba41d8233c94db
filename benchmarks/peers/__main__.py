"""`python -m benchmarks.peers MODULE SIZE` prints a peer's answer and its time without imports."""

import importlib
import sys
import time

answer = importlib.import_module(f"benchmarks.peers.{sys.argv[1]}").answer
started = time.perf_counter()
print(answer(int(sys.argv[2])), time.perf_counter() - started)
