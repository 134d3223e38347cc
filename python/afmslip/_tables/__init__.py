"""Records as rows of plain values, and as dataframes."""
