"""What knows nothing of slip: checks, digits, prose, progress, files and dataframes."""
