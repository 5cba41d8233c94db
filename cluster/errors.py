class ClusterError(RuntimeError):
    """The cluster could not be reached, or could not do the work. The message says what to do."""


class ChoiceError(ClusterError):
    """The user's description of a cluster is wrong, so trying again cannot help."""
