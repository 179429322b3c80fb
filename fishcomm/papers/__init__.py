"""What belongs to one paper: its printed values, and the refits that its scenarios rest on."""
