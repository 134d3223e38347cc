"""The extension's fits as typed records. The public classes add what can be done next."""
