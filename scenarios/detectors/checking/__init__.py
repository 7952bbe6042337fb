"""Stage 5: look for what should not be trusted. A check warns, and changes nothing."""
