"""Records as text and as tables, for a terminal, a notebook and the report."""
