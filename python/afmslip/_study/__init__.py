"""From a sample sheet to the inputs of a study, and from its outcome to words."""
