"""Stepping several runs together, each in one lane of the processor's vectors."""
