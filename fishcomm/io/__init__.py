"""Reading and writing files: users' tables, scenario files, imports from other packages, and stored results."""
