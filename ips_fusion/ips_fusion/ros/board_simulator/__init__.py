"""A stand-in for a tag, which sends what its firmware would."""
