from tests.support.s3 import s3, s3_server
from tests.support.sweeps import calm, calm_store, processes, store, storm

__all__ = ["calm", "calm_store", "processes", "s3", "s3_server", "store", "storm"]
