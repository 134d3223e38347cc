"""What knows nothing of slip: checks of arguments, digits, prose, progress and safe files."""
