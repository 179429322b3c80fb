"""Tables, scenarios and stored results."""
