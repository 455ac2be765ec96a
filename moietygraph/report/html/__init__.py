"""One self-contained HTML page about a network, or comparing several."""
