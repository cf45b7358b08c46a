"""Files and objects of other tools, as recordings that are read a slice at a time."""
