"""The method itself: arrays in, arrays out, no database and no files."""
