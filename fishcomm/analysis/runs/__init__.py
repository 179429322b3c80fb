"""Running many variants of a scenario: in this process, in worker processes or on a cluster."""
