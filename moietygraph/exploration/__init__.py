"""Follow atoms and bonds through one network: records in, plain rows out."""
