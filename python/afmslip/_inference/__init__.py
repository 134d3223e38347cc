"""The statistical decisions that are not yet the extension's. Only the top layer calls them."""
