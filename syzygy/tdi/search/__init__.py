"""Every geometric combination of a given length, one per class."""
