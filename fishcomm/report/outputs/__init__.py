"""One module for each kind of result, with its `tables`, its HTML `page`, and a function to `write` its files."""
