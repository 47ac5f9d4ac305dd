"""What the host and the board share: frames, messages, programs and records."""
