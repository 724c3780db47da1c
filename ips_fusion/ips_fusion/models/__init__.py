"""How the tag moves, and what each sensor should read where."""
