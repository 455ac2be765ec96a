"""Which species each molecule is: by its title, by the equation, or by its structure."""
