"""What can be worked out from results."""
