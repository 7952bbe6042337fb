"""Stage 3: where each station stands, and which of them make up the chosen road."""
