"""From a study file to checked parameters for any scenario and point."""
