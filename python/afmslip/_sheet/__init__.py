"""From a sample sheet to the inputs of a study."""
