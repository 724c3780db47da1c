"""Topics and frames, and the messages that come in and go out."""
