"""What is kept on disk: the saved format, and the places of a report's files."""
