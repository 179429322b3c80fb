"""The description of a community: its species, size groups, links and fleets."""
