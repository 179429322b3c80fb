"""Reading users' tables: one reader for all file formats, and the columns of each kind of table."""
