"""The calls of the extension that fit curves."""
