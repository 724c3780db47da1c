"""What the verbs of `ips` do on a live graph."""
