"""Stage 6: look for what should not be trusted. A check warns, and changes nothing."""
