"""From a user's file, however it was packed and saved, to text."""
