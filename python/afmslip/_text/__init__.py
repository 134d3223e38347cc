"""Records in words, for a terminal and for a notebook."""
