"""Compare the results of several networks, and search them."""
