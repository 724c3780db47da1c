"""The nodes, with their diagnostics and displays."""
