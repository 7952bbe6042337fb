"""From history and the fleet's own readings to the errors that each link is expected to have."""
