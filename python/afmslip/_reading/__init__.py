"""Finding files, and taking columns from dataframes."""
