"""What makes a reaction unusable, and what is done about hydrogens."""
