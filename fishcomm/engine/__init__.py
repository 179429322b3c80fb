"""What runs a community: its arrays, the process protocol, the scheduler and results."""
