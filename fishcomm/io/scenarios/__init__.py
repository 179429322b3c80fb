"""Reading, writing and copying scenario files, and building the communities that they describe."""
