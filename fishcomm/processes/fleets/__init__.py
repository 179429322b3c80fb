"""The parts of `Fishing`: mortality by fleet, the effort that takes a catch, advice, and the results."""
