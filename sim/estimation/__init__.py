"""From readings to reported speeds, and what each link would add to a score."""
