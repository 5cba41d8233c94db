class ClusterError(RuntimeError):
    """The cluster could not be reached, or could not do the work. The message says what to do."""
