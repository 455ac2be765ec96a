"""Plain records that the parts exchange. They import nothing from the parts."""
