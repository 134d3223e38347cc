"""The report: one HTML page, with the tables, the main figure and the saved result beside it."""
