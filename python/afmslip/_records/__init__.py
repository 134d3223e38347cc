"""What a fit found, with the ways of reading it. The public classes add what can be done next."""
