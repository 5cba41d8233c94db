class ClusterError(RuntimeError):
    """The cluster could not be reached, or could not do the work. The message says what to do."""


class ChoiceError(ClusterError):
    """The user's description of a cluster is wrong, so trying again cannot help."""


def root_cause(error: BaseException) -> BaseException:
    """Dask wraps the reason that a cluster failed to start in errors that say only that."""
    return error if error.__cause__ is None else root_cause(error.__cause__)
