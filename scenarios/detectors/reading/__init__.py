"""Stage 4: turn each table's rows into readings at posts on the chosen road."""
